"""Who spoke when, and from where, in a whole recording.

Start with `result`, which is all that the separator is told.
"""
