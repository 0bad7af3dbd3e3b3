"""Simulated rooms and scenes, for the demo, training, tests and benchmarks.

Start with `room`.
"""
