"""Fits the decisions about who is who: when a track candidate is a new source, and when two voices are one.

Start with `births` or `similarity`.
"""
