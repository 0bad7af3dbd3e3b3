"""The stage that names sounds: the efficient code (Zhao and Zhaoping 2011), iCPA (Otazu and Leibold 2011), events.

Start with `stage`, then `recogniser`. `library` holds what was taught.
"""
