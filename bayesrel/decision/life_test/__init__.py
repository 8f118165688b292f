"""Which accelerated life test to run."""
