"""Fits the decisions about who is who: when a heap of votes is a new source, and when two voices are one.

Start with `births` or `likeness`.
"""
