"""Private: the settings, and reading and validating them."""
