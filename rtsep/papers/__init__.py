"""The five papers' experiments, run with the engine's own code."""
