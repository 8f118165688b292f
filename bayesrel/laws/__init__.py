"""Pure formulas, each written once for NumPy and for the PyMC graph."""
