"""Applies the offline refinement to outputs, one overlapping stretch at a time, so that memory stays flat."""

import dataclasses
from collections import deque
from collections.abc import Iterable, Iterator, Sequence

import numpy as np

from rtsep.dsp.arrays import Float32
from rtsep.engine.results import Output
from rtsep.offline.refinement import corrections

STRETCH_SECONDS = 20.0
CONTEXT_SECONDS = 2.0
"""Each end of a stretch is only heard. What is kept of it comes from the neighbouring stretch."""
_FADE_SECONDS = 0.25
_SHORTEST_SECONDS = 1.0


def refined(outputs: Iterable[Output], sample_rate: int, directed_ids: set[int]) -> Iterator[Output]:
    """The same outputs, with the streams in `directed_ids` improved. None should be longer than a second."""
    held: deque[Output] = deque()
    done_frame, earlier = 0, dict[int, Float32]()
    for output in outputs:
        held.append(output)
        while _end(held[0]) <= min(done_frame, _end(output) - STRETCH_SECONDS * sample_rate):
            held.popleft()
        if _end(output) - done_frame < (STRETCH_SECONDS - CONTEXT_SECONDS) * sample_rate:
            continue
        ready = [
            each
            for each in held
            if done_frame <= each.start_frame <= _end(output) - 1.5 * CONTEXT_SECONDS * sample_rate
        ]
        added = _corrections_from(held, done_frame, earlier, sample_rate, directed_ids)
        yield from (_corrected(each, added, done_frame) for each in ready)
        first = _end(ready[-1]) - done_frame
        earlier = {
            key: audio[first : first + round(_FADE_SECONDS * sample_rate)].copy() for key, audio in added.items()
        }
        done_frame = _end(ready[-1])
        del added, ready  # before the next stretch's are made
    added = _corrections_from(held, done_frame, earlier, sample_rate, directed_ids) if held else {}
    yield from (_corrected(each, added, done_frame) for each in held if each.start_frame >= done_frame)


def _end(output: Output) -> int:
    return output.start_frame + len(output.background)


def _corrections_from(
    held: Sequence[Output], first_frame: int, earlier: dict[int, Float32], sample_rate: int, directed_ids: set[int]
) -> dict[int, Float32]:
    """By stream, what to add from `first_frame` on. It fades in over what the `earlier` stretch would have added."""
    start, frames = held[0].start_frame, _end(held[-1]) - held[0].start_frame
    ids = sorted({key for output in held for key in output.streams} & directed_ids)
    if len(ids) < 2 or frames < _SHORTEST_SECONDS * sample_rate:
        added = {}
    else:
        images = (_image(held, key, ids) for key in (None, *ids))
        found = zip(ids, corrections(images, sample_rate), strict=True)
        added = {key: audio[first_frame - start :] for key, audio in found}
    for key, fading in earlier.items():
        audio = added.setdefault(key, np.zeros((start + frames - first_frame, 2), np.float32))
        audio[: len(fading)] += np.linspace(1, 0, len(fading), dtype=np.float32)[:, None] * (
            fading - audio[: len(fading)]
        )
    return added


def _image(held: Sequence[Output], stream_id: int | None, ids: Sequence[int]) -> Float32:
    """One stream's audio. For None, all that belongs to none of `ids`."""
    start = held[0].start_frame
    image = np.zeros((_end(held[-1]) - start, 2), np.float32)
    for output in held:
        for key, audio in ((None, output.background), *output.streams.items()):
            if (key if key in ids else None) == stream_id:
                image[output.start_frame - start : _end(output) - start] += audio
    return image


def _corrected(output: Output, added: dict[int, Float32], first_frame: int) -> Output:
    place = slice(output.start_frame - first_frame, _end(output) - first_frame)
    changes = {key: added[key][place] for key in output.streams if key in added}
    return dataclasses.replace(
        output,
        streams={key: audio + changes[key] if key in changes else audio for key, audio in output.streams.items()},
        background=output.background - sum(changes.values()),
    )
