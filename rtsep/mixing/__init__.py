"""Turns the engine's streams into what a person chose to hear: keep, mute and gain.

Start with `mixer`.
"""
