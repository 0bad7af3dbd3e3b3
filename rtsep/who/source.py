"""A source that is being separated."""

import math

from rtsep.dsp.arrays import Float32
from rtsep.separation.targets import NamedTarget, Target
from rtsep.what.model import SoundModel
from rtsep.where.track import Track
from rtsep.who.stream import SourceStream
from rtsep.who.voice import SpeakerModel, SpeechScore

ACTIVE_SECONDS, SPEAKING_SECONDS = 0.5, 0.15
"""How long a source counts as sounding after it was heard. For a voice, the speech network bridges pauses too."""
_SPOKEN_ONSETS = (0.45, 0.85)


class Source:
    """Each field has one writer: the `Assignment` that made the source, or the `SourceManager`.

    The stages after them only read it.
    """

    def __init__(
        self, key: int, azimuth_deg: float | None, track: Track | None = None, stream: SourceStream | None = None
    ) -> None:
        self.key = key

        # The assignment's.
        self.azimuth_deg = azimuth_deg
        self.track = track
        """None for a direction that the user fixed, and for a source with no direction."""
        self.stream = stream or SourceStream()
        """While it is closed the source is still separated, but into the background."""
        self.is_inactive = False
        """Whether it is known to be silent. It is then not separated, though its stream may stay open."""
        self.heard_seconds = -math.inf
        """With no track: when its sound was last known to be present."""
        self.merged_into: Source | None = None
        """The source that it proved to be, by its place."""
        self.sound: SoundModel | None = None
        """The sound that it is known to make. One with no direction always has one."""
        self.possible_voices: tuple[str, ...] = ()
        """The labels of the taught voices that it may be."""

        # The manager's.
        self.recognised: SoundModel | None = None
        """The known sound that its image was last found to carry."""
        self.is_speech = False
        """Whether it is a voice that has not been named as another sound."""
        self.speech_score = SpeechScore()
        self.voice = SpeakerModel()
        self.loud_seconds = -math.inf
        """When its stream last carried a good part of the input."""

    @property
    def model(self) -> SoundModel | None:
        return self.recognised or self.sound

    @property
    def is_voice(self) -> bool:
        if self.azimuth_deg is None and self.sound and (self.sound.is_speech or not self.sound.taught):
            # With no direction, a bundled sound's atoms take so much of a voice that it would pass for one.
            return self.sound.is_speech
        return self.speech_score.is_voice

    @property
    def own_speech_share(self) -> float:
        """From 0 to 1. Beside a talker any image holds speech, but only a voice's own onsets are speech too."""
        low, high = _SPOKEN_ONSETS
        return min(1.0, max(0.0, (self.track.speech_share - low) / (high - low))) if self.track else 1.0

    @property
    def is_separated(self) -> bool:
        return not self.is_inactive or self.stream.is_audible

    def set_inactive(self, is_inactive: bool) -> None:
        if self.is_inactive and not is_inactive:
            self.stream.resume()
        self.is_inactive = is_inactive

    def is_sounding(self, now_seconds: float) -> bool:
        """Loudness counts only where the direction bears it out."""
        if self.is_inactive:
            return False
        if self.is_voice and self.speech_score.is_voice:
            return now_seconds - self.speech_score.audible_seconds < SPEAKING_SECONDS
        if self.track is None:
            last = max(self.heard_seconds, -math.inf if self.azimuth_deg is None else self.loud_seconds)
        else:
            last = max(self.track.active_seconds, self.loud_seconds if self.track.is_awake(now_seconds) else -math.inf)
        return now_seconds - last < ACTIVE_SECONDS

    def target(self, now_seconds: float) -> Target:
        atoms: Float32 | None = self.model.atoms if self.model and len(self.model.atoms) else None
        return Target(
            key=self.key,
            azimuth_deg=self.azimuth_deg or 0.0,
            atoms=atoms,
            speech_score=self.speech_score.degree,
            speaker_embedding=self.voice.embedding,
            is_speaking=now_seconds - self.speech_score.spoke_seconds < SPEAKING_SECONDS,
            stream_id=self.stream.id if self.stream.is_in_use else None,
        )

    def named_target(self, now_seconds: float) -> NamedTarget:
        assert self.sound
        steady = self.sound.steady and self.heard_seconds == now_seconds
        return NamedTarget(
            self.key, self.sound.atoms, steady, self.is_voice, self.sound.label, self.stream.id, self.is_inactive
        )
