"""What to keep and what to mute, for files and for live listening alike."""
