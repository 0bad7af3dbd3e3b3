"""What can be told of a folder from a release that noted neither corrections nor checksums."""

import itertools
from pathlib import Path, PurePath

from rtsep.errors import InputError
from rtsep.results.formats import events_text
from rtsep.results.names import BACKGROUND, EVENTS, FRAMES, PICTURE, SPEAKERS, SUMMARY, TURNS
from rtsep.results.ownership import Summary, listed_streams
from rtsep.results.speakers import rttm_text, turns_text
from rtsep.results.stored_scene import input_title, stored_scene

_ORDER_OF_A_RUN = (FRAMES, BACKGROUND, EVENTS, SPEAKERS, TURNS, SUMMARY, PICTURE)
_LEAST_DRAWING_SECONDS = 0.005
_MOST_SUMMARISING_SECONDS = 2.0


def written_texts(folder: Path, summary: Summary) -> dict[str, str]:
    """By name, the text files as they follow from scene.json. The recording's id was its input's name then."""
    try:
        scene = stored_scene(folder / SUMMARY, summary)
    except InputError:
        return {}
    recording = PurePath(input_title(folder, summary)).stem or "recording"
    return {
        EVENTS: events_text(scene.events),
        SPEAKERS: rttm_text(recording, scene.streams),
        TURNS: turns_text(scene.streams),
    }


def was_corrected(folder: Path, summary: Summary) -> bool | None:
    """A merge left no trace in the files but a gap in the ids, if that. Their times tell, unless a copy lost them."""
    streams = listed_streams(summary)
    if "turns" not in summary and not any("name" in stream for stream in streams):
        return False  # from before there were corrections
    seconds = {name: (folder / name).stat().st_mtime for name in _ORDER_OF_A_RUN if (folder / name).is_file()}
    if {SUMMARY, PICTURE} <= seconds.keys() and seconds[PICTURE] - seconds[SUMMARY] > _LEAST_DRAWING_SECONDS:
        # A correction wrote the reports after the audio, and left events.txt alone.
        is_in_order = all(earlier <= later for earlier, later in itertools.pairwise(seconds.values()))
        if is_in_order and seconds[SUMMARY] - seconds.get(EVENTS, 0) < _MOST_SUMMARISING_SECONDS:
            return False
        if max(seconds[name] for name in seconds if name != PICTURE) == seconds[SUMMARY] and len(seconds) > 2:
            return True
    return True if [stream.get("id") for stream in streams] != list(range(1, len(streams) + 1)) else None
