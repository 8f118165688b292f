"""From a PyMC graph to draws.

`program` writes the graph down as plain data, which `cache` keeps. `tape` unrolls a program over one data set, and
`machine` runs the tape, with its gradient, for `nuts`. `kernel` joins them, and falls back on PyTensor, then on NumPy.
`route` has the user's choice among these ways.
"""
