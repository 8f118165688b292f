"""What is done with fits: update, compare, save and load, and fit many products."""
