"""The parts from which a model is declared: parameters and their priors, terms, and observations."""
