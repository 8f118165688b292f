"""Files: their bytes, their text and their cells."""
