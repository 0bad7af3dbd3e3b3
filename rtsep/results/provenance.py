"""Where a folder's results are from, and whether a person's work has gone into them since."""

import hashlib
import json
from collections.abc import Mapping, Sequence
from pathlib import Path

from rtsep.audio.wav_writer import written_size_bytes
from rtsep.results import _unmarked
from rtsep.results.formats import encoded, summary_text
from rtsep.results.names import FRAMES, SUMMARY
from rtsep.results.ownership import Summary, listed_streams, own_files

CHECKSUMS, CORRECTED, FINGERPRINT, INPUT_ID = "checksums", "corrected", "fingerprint", "input_id"
"""Keys of scene.json."""
_SAMPLE_COUNT, _SAMPLE_BYTES = 32, 64 * 1024


def checksum(content: bytes) -> str:
    return hashlib.sha256(content).hexdigest()[:16]


def sampled_checksum(paths: Sequence[Path]) -> str:
    """Of each file's size and of 2 MB from all over it: audio is too large to be read whole for this."""
    digest = hashlib.sha256()
    for path in paths:
        size_bytes = path.stat().st_size
        digest.update(f"{size_bytes} ".encode())
        with path.open("rb") as file:
            for start in range(0, size_bytes, max(_SAMPLE_BYTES, size_bytes // _SAMPLE_COUNT)):
                file.seek(start)
                digest.update(file.read(_SAMPLE_BYTES))
    return digest.hexdigest()[:32]


def seal(draft: Path) -> None:
    """Note in scene.json the checksums of the files in `draft`, itself among them."""
    summary = json.loads((draft / SUMMARY).read_bytes())
    names = [name for name in own_files(summary) - {SUMMARY} if (draft / name).exists()]
    found = {name: _file_checksum(draft / name) for name in names} | {SUMMARY: _summary_checksum(summary)}
    summary[CHECKSUMS] = dict(sorted((summary.get(CHECKSUMS, {}) | found).items()))
    (draft / SUMMARY).write_bytes(encoded(summary_text(summary)))


def written_checksums(folder: Path, summary: Summary) -> Mapping[str, str]:
    """By name, of the files as rtsep wrote them, as far as that is known."""
    if isinstance(stored := summary.get(CHECKSUMS), dict):
        return stored
    texts = _unmarked.written_texts(folder, summary)
    return {name: checksum(encoded(text)) for name, text in texts.items()}


def changed_files(folder: Path, summary: Summary) -> set[str]:
    """Those of rtsep's own files that something else has written to. A deleted one is not among them."""
    written = written_checksums(folder, summary)

    def is_changed(path: Path) -> bool:
        if _is_audio(path.name) and not path.stat().st_size:  # as after a power cut
            return False
        if path.name in written:
            return written[path.name] != (_summary_checksum(summary) if path.name == SUMMARY else _file_checksum(path))
        if _is_audio(path.name):
            return path.stat().st_size != written_size_bytes(path)
        with path.open("rb") as file:
            return path.name == FRAMES and file.read(2) not in (b"", b'{"')

    changed = set()
    for name in own_files(summary):
        try:
            if (folder / name).is_file() and is_changed(folder / name):
                changed.add(name)
        except OSError:
            changed.add(name)
    return changed


def is_corrected(folder: Path, summary: Summary) -> bool | None:
    """Whether it was corrected with rtsep, or a file of it with another program. None if that cannot be told."""
    if summary.get(CORRECTED) or any(stream.get("name") for stream in listed_streams(summary)):
        return True
    if changed_files(folder, summary):
        return True
    if CORRECTED in summary:
        return None if summary[CORRECTED] is None else False
    return _unmarked.was_corrected(folder, summary)


def is_same_input(summary: Summary, other: Summary) -> bool:
    """By content. Without an id of that, as from earlier releases, by name and length. No two pipes are the same."""
    if INPUT_ID in summary and INPUT_ID in other:
        return summary[INPUT_ID] is not None and summary[INPUT_ID] == other[INPUT_ID]
    if any(each.get(FINGERPRINT, "") is None or "live" in each for each in (summary, other)):
        return False
    return all(summary.get(key) == other.get(key) for key in ("input", "sample_rate", "duration"))


def _is_audio(name: str) -> bool:
    return name.endswith(".wav")


def _file_checksum(path: Path) -> str:
    if _is_audio(path.name):
        return sampled_checksum([path])[:16]
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()[:16]


def _summary_checksum(summary: Summary) -> str:
    """Of what it says, however it is laid out."""
    return checksum(json.dumps({**summary, CHECKSUMS: None}, sort_keys=True).encode())
