"""A source that is being separated, and the stream that it may have."""

from dataclasses import dataclass, field

import numpy as np

from rtsep.dsp.arrays import Float32
from rtsep.separation.targets import NamedTarget, Target
from rtsep.what.model import SoundModel
from rtsep.where.track import Track
from rtsep.who.voice import Voicing

FADE_IN_SECONDS, FADE_OUT_SECONDS = 0.024, 0.1
ACTIVE_SECONDS, SPEAKING_SECONDS = 0.5, 0.15
"""How long a source counts as active after it sounded. For a voice, the speech network bridges pauses too."""


@dataclass(eq=False)
class Source:
    key: int
    azimuth_deg: float | None
    track: Track | None = None
    """None for a direction that the user fixed, and for a stream with no direction."""
    stream_id: int | None = None
    open: bool = False
    """Whether its stream is wanted. Otherwise it is still separated, but into the background."""
    gain: float = 0.0
    energy: float = 0.0
    """Its stream's sum of squares since the last report, as a mean over the channels."""
    loud_seconds: float = -np.inf
    """When its stream last carried a good part of the input."""
    model: SoundModel | None = None
    """The known sound that it carries."""
    heard_seconds: float = -np.inf
    """For a stream with no track: when its sound was last known to be present."""
    voicing: Voicing = field(default_factory=Voicing)
    expected: SoundModel | None = None
    """In a second pass: the sound that it is about to carry."""
    learned: Float32 | None = None
    """In a second pass: what the separator learned of it in the first."""

    @property
    def is_streaming(self) -> bool:
        return self.open or self.gain > 0

    @property
    def is_voice(self) -> bool:
        if self.azimuth_deg is None and self.model and not self.model.taught:
            # With no direction, a bundled sound's atoms take so much of a voice that it would pass for one.
            return self.model.is_class
        return self.voicing.is_voice

    def is_active(self, now_seconds: float) -> bool:
        """Whether it is sounding. Loudness counts only where the direction or the name bears it out."""
        if self.is_voice and self.voicing.is_voice:
            return now_seconds - self.voicing.spoke_seconds < SPEAKING_SECONDS
        if self.track is None:
            last = max(self.heard_seconds, -np.inf if self.azimuth_deg is None else self.loud_seconds)
        else:
            last = max(self.track.active_seconds, self.loud_seconds if self.track.is_awake(now_seconds) else -np.inf)
        return now_seconds - last < ACTIVE_SECONDS

    def target(self) -> Target:
        atoms = self.model.atoms if self.model and not self.model.is_class else None
        return Target(self.key, self.azimuth_deg or 0.0, atoms, self.learned, self.voicing.degree)

    def named_target(self, now_seconds: float) -> NamedTarget:
        assert self.model
        steady = self.model.steady and self.heard_seconds == now_seconds
        return NamedTarget(self.key, self.model.atoms, steady, self.is_voice)

    def fade(self, hop: Float32, hop_seconds: float) -> None:
        """Fade one hop (frames, channels) of its stream in place, on the way in or out."""
        before = self.gain
        step = hop_seconds / FADE_IN_SECONDS if self.open else -hop_seconds / FADE_OUT_SECONDS
        self.gain = min(1.0, max(0.0, before + step))
        ramp = np.linspace(before, self.gain, len(hop), endpoint=False, dtype=np.float32)
        hop *= np.sin(np.float32(np.pi / 2) * ramp)[:, None] ** 2
