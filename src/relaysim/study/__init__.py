"""Private: from config files to a validated study of fully resolved curves."""
