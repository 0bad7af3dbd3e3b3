"""A fingerprint of all that decides a file's results, so that a batch can tell what it has already done."""

import hashlib
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

from rtsep._version import __version__
from rtsep.audio.opening import is_pipe
from rtsep.audio.recording import Recording, short_name
from rtsep.engine.settings import Settings
from rtsep.mixing.mix import Mix
from rtsep.results.provenance import sampled_checksum
from rtsep.rigs.rig import Rig, rig_probe
from rtsep.store.models import voice_models_identity
from rtsep.text.typed import unescaped
from rtsep.what.library import Library, bundled_models, models_of
from rtsep.words.transcribing import Transcriber

_LARGEST_HASHED_BYTES = 256 * 1024**2


@dataclass(frozen=True, kw_only=True)
class Recipe:
    """How files are processed. The fields are `process_file`'s."""

    settings: Settings | None = None
    sounds: Library | None = None
    channels: Sequence[int] | None = None
    track: int | None = None
    mix: Mix | None = None
    two_pass: bool = False
    transcriber: Transcriber | None = None
    """In a batch, it adds the words afterwards. That changes no stream, so it is not in the fingerprint."""

    def fingerprint(self, recording: Recording) -> str | None:
        """None for a pipe, which cannot be compared with an earlier one."""
        if any(map(is_pipe, recording)):
            return None
        settings = dict(self.settings or Settings())
        if isinstance(settings["rig"], Rig):
            settings["rig"] = hashlib.sha256(rig_probe(settings["rig"])).hexdigest()
        channels = self.channels and tuple(self.channels)
        digest = hashlib.sha256(repr((__version__, settings, channels, self.mix, self.two_pass)).encode())
        if self.track is not None:
            digest.update(f"track {self.track}".encode())
        if self.two_pass:
            digest.update("".join(voice_models_identity()).encode())
        for model in bundled_models() if self.sounds is None else models_of(self.sounds):
            digest.update(repr(model.label).encode() + model.templates.tobytes())
        for path in recording:
            digest.update(_identity(path))
        return digest.hexdigest()[:32]


def input_name(recording: Recording) -> str:
    return unescaped(short_name(recording))


def input_id(recording: Recording) -> str | None:
    """Tells one input from another, wherever it lies. None for a pipe."""
    try:
        return None if any(map(is_pipe, recording)) else sampled_checksum(recording)
    except OSError:
        return None


def _identity(path: Path) -> bytes:
    """By content, so that a copy counts as the same file; but a large one is not read twice for that."""
    status = path.stat()
    with path.open("rb") as file:
        if status.st_size <= _LARGEST_HASHED_BYTES:
            return hashlib.file_digest(file, "sha256").digest()
        return hashlib.sha256(f"{status.st_size} {status.st_mtime_ns}".encode() + file.read(1024**2)).digest()
