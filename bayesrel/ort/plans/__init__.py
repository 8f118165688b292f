"""The product, a plan for testing it, and what one round can show."""
