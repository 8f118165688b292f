"""One hierarchy over many products, each of which keeps its own model, data and likelihood."""
