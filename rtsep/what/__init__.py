"""Naming what is sounding (Otazu and Leibold 2011; Zhao and Zhaoping 2011)."""
