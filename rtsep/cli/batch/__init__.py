"""`rtsep process` over many files, in one process or several.

Start with `run`.
"""
