"""What users keep between runs: libraries, rigs, presets, models and caches. Every released format must still open.

Start with `user_folders`; each format has a module.
"""
