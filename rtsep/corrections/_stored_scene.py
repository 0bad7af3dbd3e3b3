"""Reads scene.json, of this release or an earlier one."""

import json
import unicodedata
from pathlib import Path
from typing import Annotated, Any

from pydantic import BaseModel, Field, ValidationError

from rtsep.engine.results import Event
from rtsep.errors import InputError
from rtsep.results.formats import GENERATOR, SCENE_FORMAT
from rtsep.results.names import stream_file_name
from rtsep.results.scene import SPEECH, Scene, Stream
from rtsep.results.spans import united

_Seconds = Annotated[float, Field(ge=0, lt=1e9)]


class _Stream(BaseModel):
    id: int = Field(ge=1, lt=2**31)
    file: str
    azimuth: Annotated[float, Field(ge=-180, le=180)] | None
    label: str | None
    start: _Seconds
    end: _Seconds
    active: list[tuple[_Seconds, _Seconds]]
    name: str | None = None
    same_as: int | None = None
    is_person: bool | None = None


class _Event(BaseModel):
    start: _Seconds
    end: _Seconds
    label: str
    stream: int | None = None
    azimuth: Annotated[float, Field(ge=-180, le=180)] | None = None


class _Scene(BaseModel):
    sample_rate: int = Field(ge=1000, le=384000)
    duration: _Seconds
    latency_ms: float
    rig: str
    rig_estimated: bool
    streams: list[_Stream]
    presence: dict[str, float]
    events: list[_Event]
    warnings: list[str]
    everyday: bool = False


def stored_scene(path: Path, content: bytes) -> tuple[Scene, dict[str, Any]]:
    """The scene, and all the fields as they stand, so that saving can keep those that it does not know."""
    try:
        fields = json.loads(content)
    except (ValueError, RecursionError):
        raise InputError(f"{path} is damaged: it is not JSON") from None
    if not isinstance(fields, dict) or not str(fields.get("generator")).startswith(GENERATOR):
        raise InputError(f"{path} was not written by rtsep")
    if fields.get("format") != SCENE_FORMAT:
        raise InputError(f"{path} has format {fields.get('format')!r:.20}, which needs a newer rtsep")
    try:
        stored = _Scene.model_validate(fields)
    except ValidationError as error:
        first = error.errors()[0]
        raise InputError(f"{path} is damaged at {'.'.join(map(str, first['loc']))}: {first['msg']}") from None
    if fault := _fault_of(stored.streams):
        raise InputError(f"{path} is damaged: {fault}")
    streams = tuple(map(_stream, sorted(stored.streams, key=lambda stream: stream.id)))
    events = tuple(Event(**dict(event)) for event in stored.events)
    frozen: dict[str, Any] = {"streams": streams, "events": events, "warnings": tuple(stored.warnings)}
    return Scene(**dict(stored) | frozen), fields


def is_one_line(text: str) -> bool:
    return not any(unicodedata.category(char) in ("Cc", "Cs", "Zl", "Zp") for char in text)


def _fault_of(streams: list[_Stream]) -> str | None:
    if len({stream.id for stream in streams}) < len(streams):
        return "two streams have the same id"
    first_ids = {stream.id for stream in streams if stream.same_as is None}
    for stream in streams:
        if stream.file != stream_file_name(stream.id):
            return f"the file of stream {stream.id} must be {stream_file_name(stream.id)}, not {stream.file!r:.80}"
        if stream.same_as is not None and stream.same_as not in first_ids:
            return f"stream {stream.id} is the same as {stream.same_as}, which is no first stream of a source"
        if not is_one_line(f"{stream.name}{stream.label}"):
            return f"the name or the label of stream {stream.id} has an unprintable character"
    return None


def _stream(stored: _Stream) -> Stream:
    return Stream(
        id=stored.id,
        azimuth=stored.azimuth,
        label=stored.label,
        start=stored.start,
        end=stored.end,
        active=united(stored.active),
        name=stored.name,
        same_as=stored.same_as,
        is_person=stored.label == SPEECH if stored.is_person is None else stored.is_person,
    )
