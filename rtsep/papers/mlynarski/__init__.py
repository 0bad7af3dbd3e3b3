"""The experiments of Młynarski (2015), on the engine's own encoder. `_class_decoder` is the decoder as published.

Start with `tuning`.
"""
