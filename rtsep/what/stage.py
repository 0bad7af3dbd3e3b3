"""Names what is heard, every few hops."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np

from rtsep.dsp.arrays import Float32, Floats
from rtsep.dsp.frame import Frame
from rtsep.dsp.stft import Transform
from rtsep.separation.stage import Images
from rtsep.separation.targets import Target, Targets
from rtsep.what.events import END_PRESENCE, GRACE_SECONDS, GRACE_SHARE, START_PRESENCE, EventFinder, Habits, Span
from rtsep.what.everyday.labels import LABELS, LASTING
from rtsep.what.everyday.listener import LAG_SECONDS, Listener
from rtsep.what.features import STEP_SECONDS
from rtsep.what.model import SoundModel
from rtsep.what.recogniser import Recogniser

Heard = tuple[str, Span]
"""An event that has ended, and its label."""
_LASTING_GRACE_SECONDS, _LASTING_GRACE_SHARE = 4.0, 0.5


class Names(NamedTuple):
    known: Sequence[SoundModel]
    sounding: Sequence[SoundModel]
    """Those whose events are under way."""
    of_sources: Mapping[int, SoundModel | None]
    """By key, the sound that each placed source carries."""


class Presence(NamedTuple):
    """By label, as `Report` has them."""

    presence: dict[str, float]
    theta: dict[str, float]
    theta_deviation: dict[str, float]


class Ears:
    """All that listens for one library. Making it is slow, and needs no engine."""

    def __init__(self, models: Sequence[SoundModel], transform: Transform) -> None:
        self.known = tuple(sorted(models, key=lambda model: bool(model.everyday)))
        self.labels = {model.label: index for index, model in enumerate(self.known)}
        self.recogniser = Recogniser([each for each in self.known if not each.everyday], transform.frequencies_hz)
        network = self.known[-1].everyday
        self.listener = Listener(network, transform) if network else None
        self.everyday_indices = np.array([self.labels[label] for label in LABELS] if network else [], np.int64)
        self.events = EventFinder(Habits(*np.array([_habits(model, bool(network)) for model in self.known]).T.copy()))


def _habits(model: SoundModel, has_everyday: bool) -> tuple[float, float, float]:
    lag_seconds = LAG_SECONDS if model.everyday else 0.0
    if has_everyday and model.label in LASTING:
        return lag_seconds, _LASTING_GRACE_SECONDS, _LASTING_GRACE_SHARE
    return lag_seconds, GRACE_SECONDS, 0.0 if model.is_class else GRACE_SHARE


class Naming:
    """The stage. A source's name is a taught one, or else a bundled one, or else an everyday one."""

    def __init__(self, transform: Transform, models: Sequence[SoundModel]) -> None:
        self._hops_per_step = max(1, round(STEP_SECONDS / transform.hop_seconds))
        self._ended: list[Heard] = []
        self.ears: Ears | None = None
        self.names = Names((), (), {})
        self._presence: Floats = np.zeros(0)
        self.listen_for(Ears(models, transform) if models else None, 0.0)

    def step(self, frame: Frame, targets: Targets, images: Images) -> Names:
        """The result is kept as `names` too, for the next hop."""
        ears, phase = self.ears, frame.hops % self._hops_per_step
        if ears is None or frame.is_hurried:
            return self.names
        if phase == 0:
            ears.recogniser.listen(frame.spectrum, images, targets.placed)
        if phase < self._hops_per_step - 1 or phase == 0:  # the tracker has its round on the last
            ears.recogniser.work()
        if phase == 0:
            labels = {source.key: self._label_of(ears, source) for source in targets.placed}
            self._presence = self._joint_presence(ears)
            self._keep(ears.events.update(self._presence, frame.seconds))
            sounding = np.flatnonzero(ears.events.open).tolist()
            self._place_events(ears, sounding, targets, labels)
            named = {key: None if label is None else ears.known[label] for key, label in labels.items()}
            self.names = Names(ears.known, [ears.known[label] for label in sounding], named)
        if phase == self._hops_per_step // 2:
            ears.recogniser.adapt()
        return self.names

    def hear(self, frame: Frame, targets: Targets, streams: Mapping[int, Float32], background: Float32) -> None:
        """Take a finished hop. The everyday model wants audio, and not the engine's frames."""
        if self.ears and self.ears.listener:
            self.ears.listener.hear(frame, targets, streams, background, self.ears.recogniser)

    def listen_for(self, ears: Ears | None, now_seconds: float) -> None:
        """Change the library. Events under way end, and the sources are named afresh."""
        self.end_events(now_seconds)
        self.ears = ears
        self.names = Names(ears.known if ears else (), (), {})
        self._presence = np.zeros(len(self.names.known))

    def end_events(self, now_seconds: float) -> None:
        if self.ears:
            self._keep(self.ears.events.finish(now_seconds))

    def take_events(self) -> list[Heard]:
        """Those that have ended since the last call."""
        ended, self._ended = self._ended, []
        return ended

    def presence(self) -> Presence:
        if self.ears is None:
            return Presence({}, {}, {})
        theta, deviation = (row.tolist() for row in self.ears.recogniser.mixture.parameters())
        unmodelled = len(self._presence) - len(theta)
        rows = self._presence.tolist(), theta + [0.0] * unmodelled, deviation + [1.0] * unmodelled
        return Presence(*(dict(zip(self.ears.labels, row, strict=True)) for row in rows))

    def _label_of(self, ears: Ears, source: Target) -> int | None:
        label = ears.recogniser.label_of(source)
        is_open = label is None or ears.known[label].is_class
        if not (ears.listener and is_open):
            return label
        if (everyday := ears.listener.label_of(source)) is not None:
            return int(ears.everyday_indices[everyday])
        return None if ears.listener.denies_speech(source) else label

    def _joint_presence(self, ears: Ears) -> Floats:
        if not ears.listener:
            return ears.recogniser.presence
        presence = np.zeros(len(ears.known))
        presence[ears.everyday_indices] = ears.listener.presence
        modelled = presence[: len(ears.recogniser.presence)]
        np.maximum(modelled, ears.recogniser.presence, out=modelled)
        return presence

    def _place_events(
        self, ears: Ears, sounding: Sequence[int], targets: Targets, labels: Mapping[int, int | None]
    ) -> None:
        for label in (label for label in sounding if self._presence[label] >= START_PRESENCE):
            model = ears.known[label]
            for source in targets.placed:
                if model.is_class:
                    carries = source.is_speaking
                else:
                    namer = ears.recogniser.namers.get(source.key) if not model.everyday else None
                    carries = labels[source.key] == label or bool(namer and namer.chances[label] > END_PRESENCE)
                    carries |= bool(ears.listener and ears.listener.hears(model.label, source))
                if carries and source.stream_id:
                    ears.events.place(label, source.stream_id, source.azimuth_deg)
            for sound in targets.named:
                if sound.label == model.label and sound.stream_id:
                    ears.events.place(label, sound.stream_id, None)

    def _keep(self, spans: Sequence[Span]) -> None:
        self._ended += [(self.names.known[span.label].label, span) for span in spans]
