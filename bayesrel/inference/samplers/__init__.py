"""From a density to draws: its modes, NUTS, and independence Metropolis where NUTS cannot cope."""
