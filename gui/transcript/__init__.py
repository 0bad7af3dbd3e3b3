"""The words of a finished result, beside its timeline: to read, follow, search, quote and correct.

Start with `view`.
"""
