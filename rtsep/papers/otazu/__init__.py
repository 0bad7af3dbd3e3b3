"""The experiments of Otazu and Leibold (2011).

Start with `_cpa`, the algorithm as published.
"""
