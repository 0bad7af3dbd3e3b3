"""Speed and quality figures: `make bench`."""
