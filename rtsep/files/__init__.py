"""Reading audio and presets, and writing output folders."""
