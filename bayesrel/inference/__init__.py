"""Compile, sample and diagnose; fits, and how they are saved and updated."""
