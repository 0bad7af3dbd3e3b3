"""mask_estimator.npz, fusion.npz, post_filter.npz and refinement.npz: the small networks that score one bin at a time.

`scenes` simulates rooms, `examples` runs the separator in them, `errors` says what scores cost, and `build` trains.
"""
