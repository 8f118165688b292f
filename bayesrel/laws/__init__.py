"""Pure formulas, in plain NumPy. The same lines compute on draws and, through `models.symbols`, build PyMC's graph."""
