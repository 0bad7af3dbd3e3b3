"""The binaural sparse code and its azimuth decoder (Młynarski 2015)."""
