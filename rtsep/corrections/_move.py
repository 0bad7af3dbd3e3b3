"""Sound that goes from one stream to another, in each of its forms: audio, levels, reports and words."""

import dataclasses
import math
from collections.abc import Collection, Sequence
from typing import Any, NamedTuple

import numpy as np

from rtsep.corrections._stored_reports import SILENCE_DB, STEPS_PER_SECOND
from rtsep.dsp.arrays import Float32
from rtsep.mixing.faders import BACKGROUND_ID
from rtsep.results.spans import Span
from rtsep.results.transcript import Word

_FADE_SECONDS = 0.01


class Move(NamedTuple):
    stream_id: int
    into_id: int
    stretch: Span | None = None
    """None for all of it."""

    def touches(self, start_seconds: float, end_seconds: float) -> bool:
        return self.stretch is None or (self.stretch[0] < end_seconds and start_seconds < self.stretch[1])

    def move_audio(self, audio: dict[int, Float32], start_frame: int, sample_rate: int) -> None:
        """In place. The fades lie inside the stretch, and what one stream loses in them the other gains."""
        moved = audio[self.stream_id].copy()
        if self.stretch:
            seconds = (start_frame + np.arange(len(moved))) / sample_rate
            inside_seconds = np.minimum(seconds - self.stretch[0], self.stretch[1] - seconds)
            moved *= np.clip(inside_seconds / _FADE_SECONDS, 0, 1).astype(np.float32)[:, None]
        audio[self.stream_id] -= moved
        if self.into_id in audio:
            audio[self.into_id] += moved

    def move_power(self, powers: dict[int, Float32]) -> None:
        """The arrays are replaced, not changed."""
        steps = slice(*(round(each * STEPS_PER_SECOND) for each in self.stretch)) if self.stretch else slice(None)
        moved = np.zeros_like(powers[self.stream_id])
        moved[steps] = powers[self.stream_id][steps]
        powers[self.stream_id] = powers[self.stream_id] - moved
        powers[self.into_id] = powers[self.into_id] + moved if self.into_id in powers else moved

    def moved_word(self, word: Word) -> Word:
        is_moved = word.stream == self.stream_id and self.touches(word.middle, word.middle)
        return dataclasses.replace(word, stream=self.into_id) if is_moved else word

    def move_state(self, report: dict[str, Any]) -> None:
        """In place, in the fields of a line of frames.jsonl."""
        if self.stretch and not self.stretch[0] < report["time"] <= self.stretch[1]:
            return
        states = {state["id"]: state for state in report["streams"]}
        moved: dict[str, Any]
        if self.stream_id == BACKGROUND_ID:
            moved = {"azimuth": None, "level_db": report["background_level_db"], "label": None, "active": True}
            report["background_level_db"] = SILENCE_DB
        elif self.stream_id in states:
            moved = states.pop(self.stream_id)
            states |= {self.stream_id: moved | {"level_db": SILENCE_DB, "active": False}} if self.stretch else {}
        else:
            return
        if self.into_id == BACKGROUND_ID:
            report["background_level_db"] = _sum_db(report["background_level_db"], moved["level_db"])
        elif kept := states.get(self.into_id):
            leading = max(kept, moved, key=lambda state: (bool(state.get("active")), state["level_db"]))
            states[self.into_id] = kept | {
                "azimuth": kept.get("azimuth") if leading.get("azimuth") is None else leading["azimuth"],
                "level_db": _sum_db(kept["level_db"], moved["level_db"]),
                "active": bool(leading.get("active")),
            }
        else:
            states[self.into_id] = moved | {"id": self.into_id}
        report["streams"] = [states[each] for each in sorted(states)]


def needed_ids(moves: Sequence[Move], wanted_ids: Collection[int]) -> tuple[set[int], tuple[Move, ...]]:
    """The streams whose audio ends up in the wanted ones, and the moves that take it there or away."""
    ids, needed = set(wanted_ids), []
    for move in reversed(moves):
        if move.into_id in ids or move.stream_id in ids:
            ids.add(move.stream_id)
            needed.append(move)
    return ids, tuple(reversed(needed))


def _sum_db(*levels_db: float) -> float:
    power = sum(10 ** (level_db / 10) for level_db in levels_db if level_db > SILENCE_DB)
    return round(10 * math.log10(power), 1) if power else SILENCE_DB
