"""Splitting spectra among sources (Asari, Pearlmutter and Zador 2006)."""
