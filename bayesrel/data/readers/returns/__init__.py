"""Field returns: a Nevada chart, lists of shipments and of returns, or dates by unit."""
