"""The line: its schedule, its supply chain, and the shift that may strike it."""
