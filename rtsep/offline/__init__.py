"""File mode: finds out who spoke when in a whole recording, and then separates it knowing that.

Start with `pipeline`.
"""
