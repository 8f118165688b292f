"""The checks that any model needs. Each family adds its own, and each warning says what to do."""
