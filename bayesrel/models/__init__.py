"""Model specifications, their priors and their PyMC graphs."""
