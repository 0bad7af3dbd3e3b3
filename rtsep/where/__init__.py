"""The stage that turns audio into tracks: onsets, evidence for each direction, and the rig that explains them.

Start with `locator`.
"""
