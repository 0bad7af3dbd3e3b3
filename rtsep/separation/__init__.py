"""The stage that splits each frame among the sources: Asari's L1 code, the mask estimator, and the filters.

Start with `stage`, then `separator`.
"""
