"""Streams for input that has no direction: one for each known sound that is present."""

from collections.abc import Sequence

from rtsep.what.model import SoundModel
from rtsep.who._identity import StreamIds
from rtsep.who.rules import Rules
from rtsep.who.source import Source

_PAUSE_SECONDS = 1.5


class NamedSources:
    def __init__(self, rules: Rules, ids: StreamIds) -> None:
        self._rules = rules
        self._ids = ids
        self._by_label: dict[str, Source] = {}
        self._known: Sequence[SoundModel] = ()
        self.sources: list[Source] = []

    def update(self, present: Sequence[SoundModel] | None, known: Sequence[SoundModel], now_seconds: float) -> None:
        """`present` is None while the input has direction, which closes every stream here.

        So does a label that is no longer `known`.
        """
        if known is not self._known:
            self._known, labels = known, {model.label for model in known}
            for label, source in self._by_label.items():
                if label not in labels:
                    source.stream.close()
        for model in present or ():
            if model.label not in self._by_label:
                self._by_label[model.label] = Source(len(self._by_label), None)
            self._by_label[model.label].sound = model
            self._by_label[model.label].heard_seconds = now_seconds
        for source in self.sources:
            if present is None or now_seconds - source.heard_seconds >= self._rules.hold_seconds:
                source.stream.close()
        for model in present or ():
            if not self._by_label[model.label].stream.is_open:
                self._try_to_open(self._by_label[model.label], now_seconds)
        self.sources = [source for source in self.sources if source.stream.is_in_use]

    def give_turn(self, speaker: SoundModel) -> None:
        """All speech goes to one stream at a time, since atoms cannot tell one voice from another that takes turns."""
        holder = self._by_label.get(speaker.label)
        for source in self.sources:
            is_rival = source is not holder and source.sound is not None and source.sound.is_speech
            source.set_inactive(is_rival and holder is not None and holder.stream.is_open)

    def _try_to_open(self, source: Source, now_seconds: float) -> None:
        holders = [holder for holder in self.sources if holder.stream.is_open]
        if len(holders) >= self._rules.max_sources:
            longest_silent = min(holders, key=lambda holder: holder.heard_seconds)
            if now_seconds - longest_silent.heard_seconds < _PAUSE_SECONDS:
                return
            longest_silent.stream.close()
        source.stream.open(source.stream.id or self._ids.new())
        if source not in self.sources:
            self.sources.append(source)
