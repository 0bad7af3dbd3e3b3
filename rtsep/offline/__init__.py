"""Two passes over a whole recording."""
