"""The stage that names sounds: the efficient code (Zhao and Zhaoping 2011), iCPA (Otazu and Leibold 2011), events.

Start with `recogniser`. `library` holds what was taught.
"""
