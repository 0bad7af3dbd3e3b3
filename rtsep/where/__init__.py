"""Finding and following the directions of sources."""
