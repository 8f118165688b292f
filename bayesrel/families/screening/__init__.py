"""Models of a production screen, section by section."""
