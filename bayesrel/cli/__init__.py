"""Argument handling for the `bayesrel` command."""
