"""Private: choosing the users that each block serves."""
