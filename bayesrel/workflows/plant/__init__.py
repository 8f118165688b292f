"""A plant: many products under one hierarchy."""
