"""Finds its way about frames.jsonl without holding it in memory."""

import io
import json
from collections import defaultdict
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Annotated, Any, BinaryIO

import numpy as np
from pydantic import Field, TypeAdapter, ValidationError
from typing_extensions import TypedDict  # pydantic needs this one before Python 3.12

from rtsep.corrections._wav_file import Stamp, opened, opened_unchanged, stamp_of
from rtsep.dsp.arrays import Float32, Floats, Integers
from rtsep.mixing.faders import BACKGROUND_ID

STEPS_PER_SECOND = 10
SILENCE_DB = -120.0


class _State(TypedDict):
    id: int
    level_db: Annotated[float, Field(lt=300)]


class _Line(TypedDict):
    """Only what the overview needs, which keeps an hour's reading short."""

    time: Annotated[float, Field(allow_inf_nan=False)]
    streams: list[_State]
    background_level_db: Annotated[float, Field(lt=300)]


@dataclass(frozen=True)
class StoredReports:
    path: Path
    stamp: Stamp | None
    """None if the file was deleted."""
    times_seconds: Floats
    places: Integers
    """Where each report's line starts, in bytes."""
    recoded: bytes | None = None
    """The whole file in plain UTF-8, if an editor has saved it otherwise."""
    is_understood: bool = True
    """Whether every line is a report, but for a last one that a crash has torn."""

    def between(self, start_seconds: float, end_seconds: float) -> Iterator[dict[str, Any]]:
        """The fields of the reports after `start_seconds`, up to and including `end_seconds`."""
        first, last = np.searchsorted(self.times_seconds, (start_seconds, end_seconds), "right")
        if first < last and self.stamp:
            with io.BytesIO(self.recoded) if self.recoded else opened_unchanged(self.path, self.stamp) as file:
                for place in self.places[first:last].tolist():
                    file.seek(place)
                    try:
                        fields = json.loads(file.readline())
                    except (ValueError, RecursionError):
                        continue
                    yield fields


def read_reports(path: Path, duration_seconds: float) -> tuple[StoredReports, dict[int, Float32]]:
    """Also, by id, each stream's mean square in steps of time. A line that a crash has torn is passed over."""
    if not path.exists():
        return StoredReports(path, None, np.zeros(0), np.zeros(0, np.int64)), {}
    times: list[float] = []
    places: list[int] = []
    rows: defaultdict[int, list[int]] = defaultdict(list)
    levels_db: defaultdict[int, list[float]] = defaultdict(list)
    parse = TypeAdapter(_Line).validator.validate_json
    with opened(path) as file:
        stamp, end, recoded = stamp_of(file), 0, _recoded(file)
        is_understood = recoded is None
        for text in io.BytesIO(recoded) if recoded else file:
            end += len(text)
            line = _parsed(parse, text)
            if line is None or (times and line["time"] < times[-1]):
                is_understood &= bool(times) and not text.endswith(b"\n")
                continue
            for state in line["streams"]:
                rows[state["id"]].append(len(times))
                levels_db[state["id"]].append(state["level_db"])
            rows[BACKGROUND_ID].append(len(times))
            levels_db[BACKGROUND_ID].append(line["background_level_db"])
            times.append(line["time"])
            places.append(end - len(text))
    middles_seconds = (np.arange(step_count(duration_seconds)) + 0.5) / STEPS_PER_SECOND
    row_of_step = np.searchsorted(times, middles_seconds)
    powers = {}
    for stream_id, own_db in levels_db.items():
        by_row = np.zeros(len(times) + 1, np.float32)
        by_row[rows[stream_id]] = np.where(np.array(own_db) > SILENCE_DB, 10 ** (np.array(own_db) / 10), 0)
        powers[stream_id] = by_row[row_of_step]
    return StoredReports(path, stamp, np.array(times), np.array(places, np.int64), recoded, is_understood), powers


def _recoded(file: BinaryIO) -> bytes | None:
    encoding = json.detect_encoding(file.read(4))
    file.seek(0)
    return None if encoding == "utf-8" else file.read().decode(encoding, "replace").encode()


def _parsed(parse: Callable[[bytes], _Line], text: bytes) -> _Line | None:
    """The labels' scores, which lie between the time and the streams, are most of a line, so they are cut out."""
    for attempt in (text[: text.find(b",") + 1] + text[text.rfind(b'"streams":') :], text):
        try:
            return parse(attempt)
        except ValidationError:
            continue
    return None


def step_count(duration_seconds: float) -> int:
    return int(duration_seconds * STEPS_PER_SECOND) + 1
