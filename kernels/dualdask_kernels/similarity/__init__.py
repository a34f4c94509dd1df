"""Similar pairs, from ratings or places."""
