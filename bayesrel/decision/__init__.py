"""Decisions from posterior draws."""
