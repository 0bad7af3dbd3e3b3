"""The written forms of reports and scenes: frames.jsonl, scene.json and events.txt."""

import json
import math
from collections.abc import Mapping, Sequence
from functools import cache
from typing import Any

from pydantic import TypeAdapter

from rtsep._version import __version__
from rtsep.engine.results import Event, Report
from rtsep.errors import InputError
from rtsep.results.names import stream_file_name
from rtsep.results.scene import Scene, Stream

SCENE_FORMAT = 1
GENERATOR = "rtsep"


def report_line(report: Report, offset_seconds: float = 0.0) -> str:
    """One line of frames.jsonl, with its line end."""
    streams = [
        {
            "id": state.id,
            "azimuth": None if state.azimuth is None else round(state.azimuth, 1) + 0.0,
            "level_db": round(state.level_db, 1),
            "label": state.label,
            "active": state.active,
            "is_voice": state.is_voice,
        }
        for state in report.streams
    ]
    fields = {
        "time": round(report.time - offset_seconds, 3),
        "presence": {label: round(score, 3) for label, score in report.presence.items()},
        "theta": {
            label: [round(theta, 2), round(report.theta_deviation[label], 2)]
            for label, theta in report.theta.items()
            if theta >= 0.005
        },
        "sounding": report.sounding,
        "streams": streams,
        "binaural": {
            "azimuth": None if report.binaural.azimuth is None else round(report.binaural.azimuth, 1) + 0.0,
            "confidence": round(report.binaural.confidence, 2),
            "left": round(report.binaural.left, 3),
            "right": round(report.binaural.right, 3),
        },
        "rig": report.rig,
        "input_level_db": round(report.input_level_db, 1),
        "background_level_db": round(report.background_level_db, 1),
        "warnings": report.warnings,
    }
    return json.dumps(fields, separators=(",", ":")) + "\n"


def report_of(fields: Mapping[str, Any]) -> Report:
    """From a line of frames.jsonl, which has no θ that is next to 0, and no stray gain."""
    try:
        theta = {label: fields["theta"].get(label, (0.0, 0.0)) for label in fields["presence"]}
        derived = {
            "theta": {label: pair[0] for label, pair in theta.items()},
            "theta_deviation": {label: pair[1] for label, pair in theta.items()},
            "right_gain": 1.0,
        }
        return _report_adapter().validate_python({**fields, **derived})
    except (LookupError, TypeError, AttributeError, ValueError):
        raise InputError("a line of frames.jsonl is damaged") from None


@cache
def _report_adapter() -> TypeAdapter[Report]:
    return TypeAdapter(Report)


def events_text(events: Sequence[Event]) -> str:
    return "".join(f"{event.start:.3f}\t{event.end:.3f}\t{event.label}\n" for event in events)


def event_fields(event: Event) -> dict[str, object]:
    return {
        "start": round(event.start, 3),
        "end": round(event.end, 3),
        "label": event.label,
        "stream": event.stream,
        "azimuth": None if event.azimuth is None else round(event.azimuth, 1) + 0.0,
    }


def stream_fields(stream: Stream) -> dict[str, object]:
    return {
        "id": stream.id,
        "file": stream_file_name(stream.id),
        "azimuth": stream.azimuth,
        "label": stream.label,
        "name": stream.name,
        "is_person": stream.is_person,
        "same_as": stream.same_as,
        "start": math.floor(1000 * stream.start + 1e-6) / 1000,
        "end": round(stream.end, 3),
        "active": [_rounded(span) for span in stream.active],
    }


def scene_text(scene: Scene, dropouts: Sequence[tuple[float, float]], **extra: object) -> str:
    fields = {
        "format": SCENE_FORMAT,
        "generator": f"{GENERATOR} {__version__}",
        "sample_rate": scene.sample_rate,
        "duration": round(scene.duration, 6),
        "latency_ms": round(scene.latency_ms, 3),
        "rig": scene.rig,
        "rig_estimated": scene.rig_estimated,
        "streams": [stream_fields(stream) for stream in scene.streams],
        "presence": {label: round(score, 6) for label, score in scene.presence.items()},
        "events": [event_fields(event) for event in scene.events],
        "everyday": scene.everyday,
        "dropouts": [_rounded(span) for span in dropouts],
        "warnings": scene.warnings,
        **extra,
    }
    return summary_text(fields)


def summary_text(fields: Mapping[str, object]) -> str:
    return json.dumps(fields, indent=2, ensure_ascii=False) + "\n"


def encoded(text: str) -> bytes:
    """For a file. A file's name, which the text may hold, need not be Unicode."""
    return text.encode(errors="backslashreplace")


def _rounded(span: tuple[float, float]) -> list[float]:
    return [round(seconds, 3) for seconds in span]
