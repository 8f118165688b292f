"""Everything on one line's ORT, and the file that describes it."""
