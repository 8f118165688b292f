"""One presenter for each kind of plan or forecast. `presenters.py` lists them."""
