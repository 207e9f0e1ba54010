"""Private: sending blocks through the effective link to the receivers."""
