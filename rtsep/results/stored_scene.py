"""Reads scene.json, of this release or an earlier one."""

import unicodedata
from collections.abc import Mapping
from pathlib import Path
from typing import Annotated, Any

from pydantic import BaseModel, Field, ValidationError

from rtsep.engine.results import Event
from rtsep.errors import InputError
from rtsep.results.formats import GENERATOR, SCENE_FORMAT
from rtsep.results.names import stream_file_name
from rtsep.results.scene import SPEECH, Scene, Stream
from rtsep.results.spans import united
from rtsep.results.stored_json import line_of, parsed_json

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


def summary_fields(path: Path, content: bytes) -> dict[str, Any]:
    """All the fields as they stand, so that saving can keep those that it does not know."""
    fields = parsed_json(path, content)
    if not isinstance(fields, dict) or not str(fields.get("generator")).startswith(GENERATOR):
        raise InputError(f"{path} was not written by rtsep")
    return fields


def input_title(folder: Path, fields: Mapping[str, Any]) -> str:
    """The name of the file or the device that the results came from."""
    live = fields.get("live")
    return str(fields.get("input") or (isinstance(live, dict) and live.get("source")) or folder.name)


def stored_scene(path: Path, fields: Mapping[str, Any], content: bytes | None = None) -> Scene:
    """Raises `InputError` if the fields are damaged. With the file's `content`, that names the line."""

    def damage(place: tuple[int | str, ...], cause: str) -> InputError:
        line = f"line {line_of(content, place)}, in " if content else ""
        return InputError(f"{path} is damaged at {line}{'.'.join(map(str, place))}: {cause}")

    if fields.get("format") != SCENE_FORMAT:
        raise InputError(f"{path} has format {fields.get('format')!r:.20}, which needs a newer rtsep")
    try:
        stored = _Scene.model_validate(fields)
    except ValidationError as error:
        raise damage(error.errors()[0]["loc"], error.errors()[0]["msg"]) from None
    if fault := _fault_of(stored.streams):
        raise damage(("streams", *fault[:2]), fault[2])
    streams = tuple(map(_stream, sorted(stored.streams, key=lambda stream: stream.id)))
    events = tuple(Event(**dict(event)) for event in stored.events)
    frozen: dict[str, Any] = {"streams": streams, "events": events, "warnings": tuple(stored.warnings)}
    return Scene(**dict(stored) | frozen)


def is_one_line(text: str) -> bool:
    return not any(unicodedata.category(char) in ("Cc", "Cs", "Zl", "Zp") for char in text)


def _fault_of(streams: list[_Stream]) -> tuple[int, str, str] | None:
    """The stream's index, the key and the cause."""
    first_ids, earlier_ids = {stream.id for stream in streams if stream.same_as is None}, set()
    for index, stream in enumerate(streams):
        if stream.id in earlier_ids:
            return index, "id", "two streams have the same id"
        earlier_ids.add(stream.id)
    for index, stream in enumerate(streams):
        if stream.file != stream_file_name(stream.id):
            return index, "file", f"it must be {stream_file_name(stream.id)}, not {stream.file!r:.80}"
        if stream.same_as is not None and stream.same_as not in first_ids:
            return index, "same_as", f"it is the same as {stream.same_as}, which is no first stream of a source"
        for key, text in (("name", stream.name), ("label", stream.label)):
            if not is_one_line(text or ""):
                return index, key, "it has an unprintable character"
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
