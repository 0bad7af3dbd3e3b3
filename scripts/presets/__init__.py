"""Rebuilds the data in presets/ from Debian packages: `make presets`."""
