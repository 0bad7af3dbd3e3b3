"""Writes down the sources of a first pass, round by round. A source takes some 2 MB for an hour."""

import math
import struct
from collections import Counter
from collections.abc import Callable, Sequence

import numpy as np

from rtsep.dsp.arrays import Float32
from rtsep.dsp.frame import Frame
from rtsep.engine.channels import DEAD_LAG_SECONDS
from rtsep.offline.diarisation.result import Microphones, SpatialCovariance
from rtsep.offline.tracks import FirstPass, SourceTrack
from rtsep.separation.stage import Images
from rtsep.what.model import SoundModel
from rtsep.who.manager import ActiveSources
from rtsep.who.source import Source

_ROW = struct.Struct("<f??ff")
_COLUMNS = np.dtype(
    [("azimuth_deg", "<f4"), ("is_active", "?"), ("is_observed", "?"), ("power", "<f4"), ("speech_power", "<f4")]
)
_LARGEST_POWER = 1e38
_NAMING_LAG_SECONDS, _LABELLED_SHARE = 2.0, 0.25
_LEARNING_SECONDS, _STILL_DEG = 12.0, 10.0
_ROUNDS_PER_COVARIANCE = 4


class _SourceLog:
    def __init__(self, source: Source, first_round: int, now_seconds: float) -> None:
        self.first_round, self.is_fixed = first_round, source.key < 0
        self.rows = bytearray()
        self.has_stream = False
        self.voice_rounds = self.active_rounds = 0
        self.models: Counter[SoundModel | None] = Counter()
        """Over the rounds in which it sounded, or had just done so."""
        self.covariance: SpatialCovariance | None = None
        self._found_seconds, self._found_deg = now_seconds, source.azimuth_deg
        self._azimuth_deg = math.nan
        self._sounded_seconds = self._observed_seconds = -math.inf

    def add(self, source: Source, index: int, now_seconds: float, power: float, speech_power: float) -> None:
        """Rounds in which it was not there are filled with silence."""
        missed = index - self.first_round - len(self.rows) // _ROW.size
        self.rows += missed * _ROW.pack(self._azimuth_deg, False, False, 0.0, 0.0)
        self._azimuth_deg = math.nan if source.azimuth_deg is None else source.azimuth_deg
        is_active = source.is_sounding(now_seconds)
        observed_seconds = source.track.active_seconds if source.track else -math.inf
        powers = min(power, _LARGEST_POWER), min(speech_power, _LARGEST_POWER)
        self.rows += _ROW.pack(self._azimuth_deg, is_active, observed_seconds > self._observed_seconds, *powers)
        self._observed_seconds = observed_seconds
        self.has_stream |= source.stream.is_in_use
        if is_active:
            self.active_rounds += 1
            self.voice_rounds += source.is_voice
            self._sounded_seconds = now_seconds
        if now_seconds - self._sounded_seconds < _NAMING_LAG_SECONDS:
            self.models[source.model] += 1

    def learn(self, source: Source, now_seconds: float, learned: Callable[[int], Float32 | None]) -> None:
        """Keep the separator's covariance, for as long as the source is new and has not moved."""
        if source.azimuth_deg is None or self._found_deg is None:
            return
        is_new = now_seconds - self._found_seconds < _LEARNING_SECONDS
        is_still = abs(source.azimuth_deg - self._found_deg) < _STILL_DEG
        if is_new and is_still and (sums := learned(source.key)) is not None:
            self.covariance = SpatialCovariance(self._found_seconds, source.azimuth_deg, sums)


class TrackLog:
    def __init__(self, round_seconds: float) -> None:
        self._round_seconds = round_seconds
        self._logs: dict[Source, _SourceLog] = {}
        self._has_direction = bytearray()

    def add_round(
        self,
        frame: Frame,
        active: ActiveSources,
        images: Images,
        learned: Callable[[int], Float32 | None],
    ) -> None:
        """`learned` gives the separator's covariance for a source's key."""
        index, now_seconds = len(self._has_direction), frame.seconds
        if self._has_direction[-1:] == b"\1" and {"dead-left", "dead-right"}.intersection(frame.warnings):
            late = min(index, round(DEAD_LAG_SECONDS / self._round_seconds))
            self._has_direction[index - late :] = bytes(late)
        self._has_direction.append(frame.has_direction)
        powers = dict(zip(active.sources, zip(images.powers[0][1:], images.powers[1][1:], strict=True), strict=True))
        for source in (*active.sources, *active.inactive):
            if source not in self._logs:
                self._logs[source] = _SourceLog(source, index, now_seconds)
            self._logs[source].add(source, index, now_seconds, *powers.get(source, (0.0, 0.0)))
            if index % _ROUNDS_PER_COVARIANCE == 0:
                self._logs[source].learn(source, now_seconds, learned)

    def result(self, microphones: Microphones) -> FirstPass:
        groups: dict[Source, list[_SourceLog]] = {}
        for source, log in self._logs.items():
            kept = source
            while kept.merged_into:
                kept = kept.merged_into
            groups.setdefault(kept, []).append(log)
        return FirstPass(
            microphones=microphones,
            round_seconds=self._round_seconds,
            has_direction=np.frombuffer(self._has_direction, bool),
            tracks=tuple(_joined(logs, self._round_seconds) for logs in groups.values()),
            covariances=tuple(logs[0].covariance for logs in groups.values() if logs[0].covariance),
        )


def _joined(logs: Sequence[_SourceLog], round_seconds: float) -> SourceTrack:
    """One track from the logs of one source, the earliest first. It is wherever the one that sounds is."""
    first_round = logs[0].first_round
    parts = [(log.first_round - first_round, np.frombuffer(log.rows, _COLUMNS)) for log in logs]
    rows = np.zeros(max(start + len(part) for start, part in parts), _COLUMNS)
    end = 0
    for start, part in parts:
        if end and len(rows) > end:
            rows["azimuth_deg"][end:] = rows["azimuth_deg"][end - 1]
        own = rows[start : start + len(part)]
        leads = part["is_active"] | (start + np.arange(len(part)) >= end)
        own["azimuth_deg"][leads] = part["azimuth_deg"][leads]
        for column in ("is_active", "is_observed", "power", "speech_power"):
            own[column] += part[column]
        end = max(end, start + len(part))
    voice_share = sum(log.voice_rounds for log in logs) / max(1, sum(log.active_rounds for log in logs))
    return SourceTrack(
        first_round=first_round,
        round_seconds=round_seconds,
        azimuth_deg=rows["azimuth_deg"],
        is_active=rows["is_active"],
        is_observed=rows["is_observed"],
        power=rows["power"],
        speech_power=rows["speech_power"],
        has_stream=any(log.has_stream for log in logs),
        is_fixed=any(log.is_fixed for log in logs),
        voice_share=voice_share,
        label=_label(sum((log.models for log in logs), Counter()), is_voice=voice_share > 0.5),
    )


def _label(models: Counter[SoundModel | None], *, is_voice: bool) -> str | None:
    """Naming takes a moment, so a label that held for a fair part of the time stands for all of it."""
    for model, count in models.most_common():
        if model and (is_voice or not model.is_class) and count >= _LABELLED_SHARE * models.total():
            return model.label
    return None
