"""Projects for editors: Reaper's .rpp, and Audacity's .lof with its labels. They name files beside them."""

from collections.abc import Sequence
from pathlib import PurePath
from typing import NamedTuple

from rtsep.corrections._encoders import Layout
from rtsep.results.palette import stream_colour
from rtsep.text.wording import shortened

_REAPER_SOURCES = {".wav": "WAVE", ".flac": "FLAC", ".mp3": "MP3", ".m4a": "VIDEO"}
_LONGEST_MARKER = 80
_OWN_COLOUR = 0x1000000
_LOF_OPENING = (
    "# Older releases of Audacity refuse a list of files unless its first 1024 bytes are ASCII. ".ljust(1024, "-")
    + "\n"
)


class Track(NamedTuple):
    name: str
    file_name: str
    stream_id: int | None
    """None for a mix or the background, which get no colour."""


class Marker(NamedTuple):
    start: float
    end: float
    stream_id: int
    name: str
    words: str

    @property
    def text(self) -> str:
        return f"{self.name}: {self.words}" if self.words else self.name


def reaper_text(tracks: Sequence[Track], markers: Sequence[Marker], layout: Layout, seconds: float) -> str:
    """As the State Chunk Definitions of ReaTeam describe it. Reaper fills in all that is left out."""
    lines = ['<REAPER_PROJECT 0.1 "6.0" 0', f"  SAMPLERATE {layout.sample_rate} 1 0"]
    if layout.time_reference is not None:
        lines.append(f"  PROJOFFS {layout.time_reference / layout.sample_rate:.6f} 0 0")
    for number, marker in enumerate(markers, 1):
        text = _quoted(shortened(marker.text, len(marker.name) + _LONGEST_MARKER))
        lines.append(f"  MARKER {number} {marker.start:.3f} {text} 0 {_colour(marker.stream_id)} 1 R")
    for track in tracks:
        lines += ["  <TRACK", f"    NAME {_quoted(track.name)}"]
        lines += [f"    PEAKCOL {_colour(track.stream_id)}"] if track.stream_id else []
        lines += ["    <ITEM", "      POSITION 0", f"      LENGTH {seconds:.6f}", "      LOOP 0"]
        lines += [
            f"      NAME {_quoted(track.name)}",
            f"      <SOURCE {_REAPER_SOURCES[PurePath(track.file_name).suffix]}",
        ]
        lines += [f"        FILE {_quoted(track.file_name)}", "      >", "    >", "  >"]
    return "\n".join([*lines, ">", ""])


def lof_text(tracks: Sequence[Track], labels_name: str) -> str:
    """Audacity names each track after its file. A list of files cannot bring labels with it."""
    text = "".join(f'file "{track.file_name}"\n' for track in tracks)
    text += f"# For the turns, choose File > Import > Labels, and then {labels_name}\n"
    return text if text.isascii() else _LOF_OPENING + text


def labels_text(markers: Sequence[Marker]) -> str:
    return "".join(f"{marker.start:.3f}\t{marker.end:.3f}\t{marker.text}\n" for marker in markers)


def _quoted(text: str) -> str:
    """Reaper has no escapes. It takes whichever of three quotes the text lacks, or else gives up the backticks."""
    mark = next((mark for mark in "\"'" if mark not in text), "`")
    return mark + text.replace(mark, "'") + mark


def _colour(stream_id: int) -> int:
    """With red in the lowest byte, which a marker's last field, R, declares."""
    return _OWN_COLOUR | int.from_bytes(bytes.fromhex(stream_colour(stream_id).removeprefix("#")), "little")
