"""Streams for input that has no direction: one for each known sound that is present."""

from collections.abc import Iterator, Sequence

from rtsep.engine.settings import Settings
from rtsep.what.model import SoundModel
from rtsep.who.source import Voice

_PAUSE_SECONDS = 1.5


class NamedRoster:
    def __init__(self, settings: Settings, stream_ids: Iterator[int]) -> None:
        self._settings = settings
        self._stream_ids = stream_ids
        self._by_label: dict[str, Voice] = {}
        self.voices: list[Voice] = []

    def update(self, present: Sequence[SoundModel] | None, now_seconds: float) -> None:
        """`present` is None while the input has direction, which closes every stream here."""
        for model in present or ():
            if model.label not in self._by_label:
                self._by_label[model.label] = Voice(len(self._by_label), None)
            self._by_label[model.label].model = model
            self._by_label[model.label].heard_seconds = now_seconds
        for voice in self.voices:
            voice.open &= present is not None and now_seconds - voice.heard_seconds < self._settings.hold_seconds
        for model in present or ():
            if not self._by_label[model.label].open:
                self._try_to_open(self._by_label[model.label], now_seconds)
        self.voices = [voice for voice in self.voices if voice.is_streaming]

    def keep_only(self, models: Sequence[SoundModel]) -> None:
        """Close the streams of labels that a new library lacks."""
        labels = {model.label for model in models}
        for label, voice in self._by_label.items():
            voice.open &= label in labels

    def _try_to_open(self, voice: Voice, now_seconds: float) -> None:
        holders = [holder for holder in self.voices if holder.open]
        if len(holders) >= self._settings.max_sources:
            longest_silent = min(holders, key=lambda holder: holder.heard_seconds)
            if now_seconds - longest_silent.heard_seconds < _PAUSE_SECONDS:
                return
            longest_silent.open = False
        voice.open = True
        voice.stream_id = voice.stream_id or next(self._stream_ids)
        if voice not in self.voices:
            self.voices.append(voice)
