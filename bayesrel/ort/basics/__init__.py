"""What every other part uses: checks, quadrature, the law of one round, and uncertain quantities."""
