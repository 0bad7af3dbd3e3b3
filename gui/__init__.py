"""The desktop window's package."""
