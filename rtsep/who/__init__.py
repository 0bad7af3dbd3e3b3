"""The stage that decides which sources there are, and which of them has which stream.

Start with `manager`, then `source` and `assignment`.
"""
