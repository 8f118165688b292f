"""The models that users fit. Each family has its model, likelihood, coordinates, fit and checks."""
