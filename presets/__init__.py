"""Data that ships with rtsep. CREDITS.md says where it comes from."""
