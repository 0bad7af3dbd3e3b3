"""The experiments of Asari, Pearlmutter and Zador (2006).

Start with `_one_ear`, the separation as published.
"""
