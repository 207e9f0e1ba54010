"""Private: what users do with their observations of the effective link."""
