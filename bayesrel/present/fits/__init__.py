"""One presenter for each kind of fit. `registry.py` lists them."""
