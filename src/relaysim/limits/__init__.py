"""Private: refusing, before any job, what cannot be simulated."""
