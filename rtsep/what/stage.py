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
from rtsep.what.everyday.listener import LAG_SECONDS, EverydaySounds, Listener
from rtsep.what.features import STEP_SECONDS
from rtsep.what.model import SoundModel
from rtsep.what.recogniser import Recogniser

EndedEvent = tuple[str, Span]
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


class EventDetector:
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
        self._ended: list[EndedEvent] = []
        self.event_detector: EventDetector | None = None
        self.names = Names((), (), {})
        self._presence: Floats = np.zeros(0)
        self.listen_for(EventDetector(models, transform) if models else None, 0.0)

    def step(self, frame: Frame, targets: Targets, images: Images, everyday: EverydaySounds | None) -> Names:
        """`everyday` is what `hear_everyday` gave on the last hop."""
        detector, phase = self.event_detector, frame.hops % self._hops_per_step
        if detector is None or frame.is_overloaded:
            return self.names
        if everyday and everyday.biases is not None:
            detector.recogniser.take_biases(everyday.biases)
        if phase == 0:
            detector.recogniser.listen(frame.spectrum, images, targets.placed)
        if phase < self._hops_per_step - 1 or phase == 0:  # the tracker has its round on the last
            detector.recogniser.work()
        if phase == 0:
            labels = {source.key: self._label_of(detector, source, everyday) for source in targets.placed}
            self._presence = self._joint_presence(detector, everyday)
            self._keep(detector.events.update(self._presence, frame.seconds))
            sounding = np.flatnonzero(detector.events.open).tolist()
            self._place_events(detector, sounding, targets, labels, everyday)
            named = {key: None if label is None else detector.known[label] for key, label in labels.items()}
            self.names = Names(detector.known, [detector.known[label] for label in sounding], named)
        if phase == self._hops_per_step // 2:
            detector.recogniser.adapt()
        return self.names

    def hear_everyday(
        self, frame: Frame, targets: Targets, streams: Mapping[int, Float32], background: Float32
    ) -> EverydaySounds | None:
        """Take a finished hop, since the everyday model wants audio. None if the library lacks that model."""
        detector = self.event_detector
        if detector is None or detector.listener is None:
            return None
        return detector.listener.hear(frame, targets, streams, background, detector.recogniser)

    def listen_for(self, detector: EventDetector | None, now_seconds: float) -> None:
        """Change the library. Events under way end, and the sources are named afresh."""
        self.end_events(now_seconds)
        self.event_detector = detector
        self.names = Names(detector.known if detector else (), (), {})
        self._presence = np.zeros(len(self.names.known))

    def end_events(self, now_seconds: float) -> None:
        if self.event_detector:
            self._keep(self.event_detector.events.finish(now_seconds))

    def take_events(self) -> list[EndedEvent]:
        """Those that have ended since the last call."""
        ended, self._ended = self._ended, []
        return ended

    def presence(self) -> Presence:
        if self.event_detector is None:
            return Presence({}, {}, {})
        theta, deviation = (row.tolist() for row in self.event_detector.recogniser.mixture.parameters())
        unmodelled = len(self._presence) - len(theta)
        rows = self._presence.tolist(), theta + [0.0] * unmodelled, deviation + [1.0] * unmodelled
        return Presence(*(dict(zip(self.event_detector.labels, row, strict=True)) for row in rows))

    def _label_of(self, detector: EventDetector, source: Target, everyday: EverydaySounds | None) -> int | None:
        label = detector.recogniser.label_of(source)
        is_open = label is None or detector.known[label].is_class
        if not (everyday and is_open):
            return label
        if (heard := everyday.label_of(source)) is not None:
            return int(detector.everyday_indices[heard])
        return None if everyday.denies_speech(source) else label

    def _joint_presence(self, detector: EventDetector, everyday: EverydaySounds | None) -> Floats:
        if not detector.listener:
            return detector.recogniser.presence
        presence = np.zeros(len(detector.known))
        if everyday:
            presence[detector.everyday_indices] = everyday.presence
        modelled = presence[: len(detector.recogniser.presence)]
        np.maximum(modelled, detector.recogniser.presence, out=modelled)
        return presence

    def _place_events(
        self,
        detector: EventDetector,
        sounding: Sequence[int],
        targets: Targets,
        labels: Mapping[int, int | None],
        everyday: EverydaySounds | None,
    ) -> None:
        for label in (label for label in sounding if self._presence[label] >= START_PRESENCE):
            model = detector.known[label]
            for source in targets.placed:
                if model.is_class:
                    carries = source.is_speaking
                else:
                    namer = detector.recogniser.namers.get(source.key) if not model.everyday else None
                    carries = labels[source.key] == label or bool(namer and namer.probabilities[label] > END_PRESENCE)
                    carries |= bool(everyday and everyday.hears(model.label, source))
                if carries and source.stream_id:
                    detector.events.place(label, source.stream_id, source.azimuth_deg)
            for sound in targets.named:
                carries = sound.is_voice if model.is_class else sound.label == model.label
                if carries and sound.stream_id and not sound.is_inactive:
                    detector.events.place(label, sound.stream_id, None)

    def _keep(self, spans: Sequence[Span]) -> None:
        self._ended += [(self.names.known[span.label].label, span) for span in spans]
