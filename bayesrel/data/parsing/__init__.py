"""Cells: headers, numbers, units, dates and outcomes."""
