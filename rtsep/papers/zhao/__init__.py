"""The experiments of Zhao and Zhaoping (2011). They run the engine's own `rtsep.what.efficient`.

Start with `spectral`.
"""
