"""The `rtsep` command: its options, its terminal views and its exit statuses.

Start with `main`.
"""
