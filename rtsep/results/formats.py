"""The JSON forms of reports and scenes: frames.jsonl and scene.json."""

import json
import math
from collections.abc import Sequence

from rtsep import __version__
from rtsep.engine.results import Report
from rtsep.results.summary import Scene

SCENE_FORMAT = 1
GENERATOR = "rtsep"


def stream_file_name(stream_id: int) -> str:
    return f"stream-{stream_id}.wav"


def report_line(report: Report, offset_seconds: float = 0.0) -> str:
    """One line of frames.jsonl, with its line end."""
    streams = [
        {
            "id": state.id,
            "azimuth": None if state.azimuth is None else round(state.azimuth, 1) + 0.0,
            "level_db": round(state.level_db, 1),
            "label": state.label,
            "active": state.active,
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


def scene_text(scene: Scene, dropouts: Sequence[tuple[float, float]], **extra: object) -> str:
    streams = [
        {
            "id": stream.id,
            "file": stream_file_name(stream.id),
            "azimuth": stream.azimuth,
            "label": stream.label,
            "start": math.floor(1000 * stream.start + 1e-6) / 1000,
            "end": round(stream.end, 3),
            "active": [_rounded(span) for span in stream.active],
        }
        for stream in scene.streams
    ]
    fields = {
        "format": SCENE_FORMAT,
        "generator": f"{GENERATOR} {__version__}",
        "sample_rate": scene.sample_rate,
        "duration": round(scene.duration, 6),
        "latency_ms": round(scene.latency_ms, 3),
        "rig": scene.rig,
        "rig_estimated": scene.rig_estimated,
        "streams": streams,
        "presence": {label: round(score, 6) for label, score in scene.presence.items()},
        "events": [
            {"start": round(event.start, 3), "end": round(event.end, 3), "label": event.label} for event in scene.events
        ],
        "dropouts": [_rounded(span) for span in dropouts],
        "warnings": scene.warnings,
        **extra,
    }
    return json.dumps(fields, indent=2, ensure_ascii=False) + "\n"


def _rounded(span: tuple[float, float]) -> list[float]:
    return [round(seconds, 3) for seconds in span]
