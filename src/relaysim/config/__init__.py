"""Private: settings, their validation, and the expansion of experiments into curves."""
