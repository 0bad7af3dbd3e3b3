"""Signal processing that belongs to no one stage: frames, floors, resampling, and the way loops are compiled.

Start with `stft`, whose spectra every stage takes, and `kernel`.
"""
