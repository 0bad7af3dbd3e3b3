"""The written forms of a transcript: transcript.json, which is also read, and .txt, .srt and .vtt."""

import json
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import Annotated

from pydantic import AfterValidator, BaseModel, Field, ValidationError

from rtsep.errors import InputError
from rtsep.results._subtitles import cues_of, srt_text, vtt_text
from rtsep.results.scene import Stream
from rtsep.results.stored_json import line_of, parsed_json
from rtsep.results.transcript import Transcript, Word, in_order, one_line
from rtsep.results.transcript_turns import Turn, turns_of
from rtsep.text.wording import clock

TRANSCRIPT_FORMAT = 1
_Seconds = Annotated[float, Field(ge=0, lt=1e9)]


class _Word(BaseModel):
    start: _Seconds
    end: _Seconds
    text: Annotated[str, AfterValidator(one_line)]
    stream: int = Field(ge=0, lt=2**31)
    edited: bool = False
    attached: bool = False


class _Transcript(BaseModel):
    language: str | None
    model: str
    words: list[_Word]


def transcript_files(transcript: Transcript, streams: Sequence[Stream]) -> dict[str, str]:
    """By file name, the text of each."""
    turns = turns_of(transcript.words, streams)
    cues = cues_of(turns)
    texts = {"json": _json_text(transcript), "txt": _plain_text(turns), "srt": srt_text(cues), "vtt": vtt_text(cues)}
    return {f"transcript.{suffix}": text for suffix, text in texts.items()}


def stored_transcript(path: Path, content: bytes) -> Transcript:
    """From the `content` of the transcript.json at `path`. Raises `InputError` if it is damaged."""
    fields = parsed_json(path, content)
    if not isinstance(fields, dict) or "format" not in fields:
        raise InputError(f"{path} was not written by rtsep")
    if fields["format"] != TRANSCRIPT_FORMAT:
        raise InputError(f"{path} has format {fields['format']!r:.20}, which needs a newer rtsep")
    try:
        stored = _Transcript.model_validate(fields)
    except ValidationError as error:
        first = error.errors()[0]
        place = f"line {line_of(content, first['loc'])}, in {'.'.join(map(str, first['loc']))}"
        raise InputError(f"{path} is damaged at {place}: {first['msg']}") from None
    for number, word in enumerate(stored.words):
        if word.end < word.start:
            raise InputError(f"{path} is damaged at words.{number}: it ends before it starts")
    words = in_order(Word(**dict(word)) for word in stored.words)
    return Transcript(language=stored.language and one_line(stored.language), model=one_line(stored.model), words=words)


def quote(turn: Turn) -> str:
    """A passage with its name and time, to be pasted into an article."""
    return f"“{turn.text}” ({turn.name}, {clock(int(turn.start))})"


def _plain_text(turns: Iterable[Turn]) -> str:
    """The words have a line of their own, so that an editor sets right-to-left text the right way."""
    return "\n".join(f"[{clock(int(turn.start))}] {turn.name}:\n{turn.text}\n" for turn in turns)


def _json_text(transcript: Transcript) -> str:
    """One word a line."""
    head = {"format": TRANSCRIPT_FORMAT, "language": transcript.language, "model": transcript.model}
    lines = [f"  {json.dumps(key)}: {json.dumps(value, ensure_ascii=False)}," for key, value in head.items()]
    words = ",".join(f"\n    {json.dumps(_word_fields(word), ensure_ascii=False)}" for word in transcript.words)
    return "\n".join(["{", *lines, f'  "words": [{words}', "  ]", "}", ""])


def _word_fields(word: Word) -> dict[str, object]:
    fields = {"start": round(word.start, 3), "end": round(word.end, 3), "text": word.text, "stream": word.stream}
    return fields | {key: True for key in ("edited", "attached") if getattr(word, key)}
