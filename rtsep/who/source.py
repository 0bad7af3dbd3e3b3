"""A source that is being separated, and the stream that it may have."""

from dataclasses import dataclass, field

import numpy as np

from rtsep.dsp.arrays import Float32
from rtsep.separation.targets import NamedTarget, Target
from rtsep.what.model import SoundModel
from rtsep.where.track import Track
from rtsep.who.voice import SpeakerModel, SpeechScore

FADE_IN_SECONDS, FADE_OUT_SECONDS = 0.024, 0.1
ACTIVE_SECONDS, SPEAKING_SECONDS = 0.5, 0.15
"""How long a source counts as active after it sounded. For a voice, the speech network bridges pauses too."""
_SPOKEN_ONSETS = (0.45, 0.85)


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
    speech_score: SpeechScore = field(default_factory=SpeechScore)
    voice: SpeakerModel = field(default_factory=SpeakerModel)
    is_inactive: bool = False
    """Whether it is known to be silent. It is then not separated, though its stream may stay open."""
    overlap: float = 0.3
    """The share of its recent sound in which another source sounded too."""
    leaving: tuple[int, float] | None = None
    """The stream that it had until just now, and that one's gain."""
    same_as_key: int | None = None
    """The source that it proved to be, by its place."""
    own_atoms: Float32 | None = None
    """In a second pass: the atoms of the person who is speaking there."""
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
        return self.speech_score.is_voice

    @property
    def own_speech_share(self) -> float:
        """From 0 to 1. Beside a talker any image holds speech, but only a voice's own onsets are speech too."""
        low, high = _SPOKEN_ONSETS
        return min(1.0, max(0.0, (self.track.speech_share - low) / (high - low))) if self.track else 1.0

    @property
    def is_separated(self) -> bool:
        return not self.is_inactive or self.gain > 0

    def set_inactive(self, is_inactive: bool) -> None:
        if self.is_inactive and not is_inactive and self.open and not self.gain:
            self.gain = 1.0  # its first frame's window is fade enough
        self.is_inactive = is_inactive

    def take_stream_of(self, earlier: "Source") -> None:
        """Go on in the stream of a silent source that proved to be the same person."""
        assert self.stream_id
        self.leaving = (self.stream_id, 1.0) if self.gain else None
        self.stream_id, earlier.stream_id, earlier.open = earlier.stream_id, None, False
        self.voice.add(earlier.voice)
        self.voice.others_before, earlier.voice = earlier.voice.others_before, SpeakerModel()

    def is_sounding(self, now_seconds: float) -> bool:
        """Whether it is sounding. Loudness counts only where the direction or the name bears it out."""
        if self.is_inactive:
            return False
        if self.is_voice and self.speech_score.is_voice:
            return now_seconds - self.speech_score.audible_seconds < SPEAKING_SECONDS
        if self.track is None:
            last = max(self.heard_seconds, -np.inf if self.azimuth_deg is None else self.loud_seconds)
        else:
            last = max(self.track.active_seconds, self.loud_seconds if self.track.is_awake(now_seconds) else -np.inf)
        return now_seconds - last < ACTIVE_SECONDS

    def target(self, now_seconds: float) -> Target:
        atoms = self.model.atoms if self.model and len(self.model.atoms) else self.own_atoms
        is_speaking = now_seconds - self.speech_score.spoke_seconds < SPEAKING_SECONDS
        place, stream_id = (self.key, self.azimuth_deg or 0.0), self.stream_id if self.is_streaming else None
        return Target(
            *place, atoms, self.learned, self.speech_score.degree, self.voice.embedding, is_speaking, stream_id
        )

    def named_target(self, now_seconds: float) -> NamedTarget:
        assert self.model
        steady = self.model.steady and self.heard_seconds == now_seconds
        return NamedTarget(self.key, self.model.atoms, steady, self.is_voice, self.model.label, self.stream_id)

    def fade(self, hop: Float32, hop_seconds: float) -> None:
        """Fade one hop (frames, channels) of its stream in place, on the way in or out."""
        before = self.gain
        step = hop_seconds / FADE_IN_SECONDS if self.open and not self.is_inactive else -hop_seconds / FADE_OUT_SECONDS
        self.gain = min(1.0, max(0.0, before + step))
        hop *= ramp(before, self.gain, len(hop))

    def hand_over(self, hop: Float32, hop_seconds: float) -> tuple[int, Float32]:
        """Take from one hop of its stream, in place, the part that still goes to the stream that it is `leaving`."""
        assert self.leaving
        stream_id, before = self.leaving
        after = max(0.0, before - hop_seconds / FADE_OUT_SECONDS)
        self.leaving = (stream_id, after) if after else None
        part = hop * ramp(before, after, len(hop))
        hop -= part
        return stream_id, part


def ramp(before: float, after: float, frames: int) -> Float32:
    """Gains (frames, 1) along a raised cosine, on which `before` and `after` are places from 0 to 1."""
    places = np.linspace(before, after, frames, False, dtype=np.float32)[:, None]
    gains: Float32 = np.sin(np.float32(np.pi / 2) * places) ** 2
    return gains
