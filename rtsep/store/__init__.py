"""What users keep between runs: sound libraries, rigs, presets and caches. Every released format must still open.

Start with `user_folders`; each format has a module.
"""
