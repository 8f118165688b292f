"""Layouts: from a table of cells to checked data."""
