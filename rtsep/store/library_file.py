"""The library file: a ZIP of a JSON index, each lesson as FLAC, and the models as raw floats (docs/sounds.md)."""

import io
import logging
import os
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import IO, Annotated

import numpy as np
import soundfile
from pydantic import BaseModel, Field, ValidationError

from rtsep.dsp.arrays import Float32
from rtsep.errors import InputError
from rtsep.separation.nmf import ATOM_FREQUENCIES_HZ
from rtsep.speech.embedding import EMBEDDING_SIZE, EMBEDDING_VERSION
from rtsep.speech.similarity import Embedding
from rtsep.store._versioned import Head, check_head
from rtsep.store.atomic import write_atomically
from rtsep.store.everyday_file import everyday_fault, load_everyday_model
from rtsep.store.locks import locked
from rtsep.store.user_folders import has_everyday_model, user_library_path
from rtsep.text.typed import plain, typed_path
from rtsep.what.features import FEATURE_COUNT
from rtsep.what.lesson import HIGHEST_LESSON_RATE, MOST_LESSON_SECONDS, Lesson, checked_label
from rtsep.what.library import (
    Library,
    Sound,
    bundled_models,
    check_label_count,
    learned,
    library_of,
    sounds_of,
    with_lessons,
)
from rtsep.what.model import MODEL_VERSION, SoundModel
from rtsep.what.voices import taught_embedding

LIBRARY_FORMAT = 1
MOST_LIBRARY_BYTES = 2 * 1024**3
MOST_LESSONS = 50000
BUNDLED, EVERYDAY = "bundled", "everyday"
_KIND = "rtsep sounds"
_INDEX = "library.json"
_MOST_MEMBER_BYTES = 16 * 1024**2
_MOST_ROWS = 256
_DAMAGE = (zipfile.BadZipFile, zlib.error, KeyError, ValueError, EOFError, RuntimeError, OSError, OverflowError)


class _LessonEntry(BaseModel):
    file: str
    rig: str | None = None


class _VoiceEntry(BaseModel):
    version: int
    seconds: float = Field(gt=0, lt=1e9)
    vector: list[Annotated[float, Field(gt=-1e12, lt=1e12)]]


class _SoundEntry(BaseModel):
    label: str
    lessons: list[_LessonEntry]
    templates: str
    atoms: str
    steady: bool
    voice: _VoiceEntry | None = None


class _Index(Head):
    model_version: int
    sounds: list[_SoundEntry]


def load_library(*paths: str | os.PathLike[str]) -> Library:
    """Read one library, or join several. A later label hides an earlier.

    The text `bundled` names the bundled library, and `everyday` the everyday model, which must have been fetched.
    """
    sounds: dict[str, Sound] = {}
    everyday = None
    for path in paths:
        if reserved_name(path) == EVERYDAY:
            everyday = load_everyday_model()
            sounds = {model.label: Sound(model, ()) for model in bundled_models() if model.is_class} | sounds
            continue
        new = [Sound(model, ()) for model in bundled_models()] if reserved_name(path) else _read(typed_path(path))
        sounds |= {sound.model.label: sound for sound in new}
        check_label_count(len(sounds.keys() - {model.label for model in bundled_models()}))
    return library_of(sounds.values(), everyday)


def usual_libraries() -> list[str]:
    """What the commands and the window listen for unless they are told: all that there is, and works."""
    own, has_everyday = user_library_path(), has_everyday_model()
    if has_everyday and (fault := everyday_fault()):
        logging.getLogger("rtsep").warning(f"Going on without everyday sounds, because {fault}")
        has_everyday = False
    return [BUNDLED, *[EVERYDAY] * has_everyday, *[str(own)] * own.exists()]


def reserved_name(path: str | os.PathLike[str]) -> str | None:
    """`bundled` or `everyday`, if the text is that. A file wins over any other spelling, and over `everyday`."""
    if not isinstance(path, str) or (path != BUNDLED and os.path.lexists(path) and not Path(path).is_dir()):
        return None
    return name if (name := plain(path).lower()) in (BUNDLED, EVERYDAY) else None


def save_library(library: Library, path: str | os.PathLike[str]) -> None:
    """Write a library, atomically. A file that is there must be a library that this release can read."""
    if Path(path).exists():
        _read(Path(path))
    _write(library, Path(path))


@contextmanager
def edited_library(path: Path, *, create: bool) -> Iterator[Library]:
    """The library at `path`, saved if the block ends well. Another process that edits it waits its turn."""
    if not create and not path.exists():
        raise InputError(f"there is no library at {path}: teach a sound with rtsep learn first")
    with ExitStack() as lock:
        try:
            path.parent.mkdir(parents=True, exist_ok=True)
            lock.enter_context(locked(path.with_name(f".{path.name}.lock"), wait=True))
        except OSError as error:
            raise InputError(f"cannot write the library {path}: {error.strerror}") from None
        library = library_of(_read(path)) if path.exists() else Library()
        yield library
        _write(library, path)


def _write(library: Library, path: Path) -> None:
    members: dict[str, bytes] = {}
    entries = []
    sizes = [lesson.samples.nbytes for sound in sounds_of(library) for lesson in sound.lessons]
    check_label_count(len(sounds_of(library)))
    if sum(sizes) > MOST_LIBRARY_BYTES or len(sizes) > MOST_LESSONS:
        raise InputError(f"{path} would hold more than 2 GB of lessons, or {MOST_LESSONS:,}: start another library")
    for number, (model, lessons) in enumerate(sounds_of(library), 1):
        entry = _SoundEntry(
            label=model.label, lessons=[], templates=f"{number}/templates", atoms=f"{number}/atoms", steady=model.steady
        )
        members[entry.templates], members[entry.atoms] = (
            a.astype("<f4").tobytes() for a in (model.templates, model.atoms)
        )
        if model.speaker_embedding:
            vector, seconds = model.speaker_embedding
            entry.voice = _VoiceEntry(version=EMBEDDING_VERSION, seconds=seconds, vector=vector.tolist())
        for count, lesson in enumerate(lessons, 1):
            entry.lessons.append(_LessonEntry(file=f"{number}/lesson-{count}.flac", rig=lesson.rig))
            with io.BytesIO() as flac:
                soundfile.write(flac, lesson.samples, lesson.sample_rate, format="FLAC")
                members[entry.lessons[-1].file] = flac.getvalue()
        entries.append(entry)
    index = _Index(kind=_KIND, format=LIBRARY_FORMAT, model_version=MODEL_VERSION, sounds=entries)
    with io.BytesIO() as content:
        with zipfile.ZipFile(content, "w") as archive:
            for name, data in {_INDEX: index.model_dump_json(indent=1).encode(), **members}.items():
                archive.writestr(zipfile.ZipInfo(name), data)
        path.parent.mkdir(parents=True, exist_ok=True)
        write_atomically(path, content.getvalue())


def _read(path: Path) -> list[Sound]:
    try:
        file = path.open("rb")
    except OSError as error:
        raise InputError(f"cannot read the library {path}: {error.strerror}") from None
    try:
        with file, zipfile.ZipFile(file) as archive:
            return _Unpacker(archive).sounds()
    except InputError as error:
        raise InputError(f"library {path}: {error}") from None
    except _DAMAGE as error:
        cause = "its index is wrong" if isinstance(error, ValidationError) else str(error).strip("\"'")
        raise InputError(f"{path} is damaged, or is not a sound library ({cause}); it was left untouched") from None


class _Unpacker:
    """Checks every size before it allocates."""

    def __init__(self, archive: zipfile.ZipFile) -> None:
        self._archive = archive

    def sounds(self) -> list[Sound]:
        text = self._member(_INDEX)
        check_head(text, _KIND, LIBRARY_FORMAT)
        index = _Index.model_validate_json(text)
        check_label_count(len(index.sounds))
        lessons = [lesson for entry in index.sounds for lesson in entry.lessons]
        if len(lessons) > MOST_LESSONS or sum(map(self._stated_bytes, lessons)) > MOST_LIBRARY_BYTES:
            raise InputError(f"it declares more than 2 GB of lessons, or more than {MOST_LESSONS:,}")
        return [self._sound(entry, current=index.model_version == MODEL_VERSION) for entry in index.sounds]

    def _sound(self, entry: _SoundEntry, *, current: bool) -> Sound:
        label, lessons = checked_label(entry.label), tuple(self._lesson(lesson) for lesson in entry.lessons)
        if not current and lessons:
            return learned(label, lessons)
        if not current:  # a bundled sound that was saved along with taught ones
            return Sound({model.label: model for model in bundled_models()}[label], ())
        templates, atoms = self._rows(entry.templates, FEATURE_COUNT), self._rows(entry.atoms, len(ATOM_FREQUENCIES_HZ))
        if not len(templates):
            raise ValueError(f"{entry.templates} is empty")
        voice = Embedding(np.array(entry.voice.vector), entry.voice.seconds) if entry.voice else None
        if entry.voice and (entry.voice.version, len(entry.voice.vector)) != (EMBEDDING_VERSION, EMBEDDING_SIZE):
            voice = taught_embedding(lessons)
        return with_lessons(SoundModel(label, templates, atoms, entry.steady, speaker_embedding=voice), lessons)

    def _stated_bytes(self, entry: _LessonEntry) -> int:
        """From FLAC's STREAMINFO, which packs the rate, the channels, the bits and the frames into bytes 18 to 25."""
        with self._opened(entry.file) as member:
            start = member.read(26)
        packed = int.from_bytes(start[18:])
        rate, channels, frames = packed >> 44, (packed >> 41 & 7) + 1, packed % 2**36
        is_flac = start[:4] == b"fLaC" and start[4:5] in (b"\0", b"\x80")
        is_short = 0 < frames <= (MOST_LESSON_SECONDS + 1) * rate
        if not (is_flac and is_short and 1000 <= rate <= HIGHEST_LESSON_RATE and channels <= 2):
            raise ValueError(f"{entry.file} is larger than a lesson can be, or is none")
        return 2 * frames * channels

    def _lesson(self, entry: _LessonEntry) -> Lesson:
        with soundfile.SoundFile(io.BytesIO(self._member(entry.file))) as flac:
            if 2 * flac.frames * flac.channels != self._stated_bytes(entry):
                raise ValueError(f"{entry.file} contradicts itself")
            return Lesson(flac.read(dtype="int16", always_2d=True), flac.samplerate, entry.rig)

    def _rows(self, name: str, width: int) -> Float32:
        rows = np.frombuffer(self._member(name), "<f4").reshape(-1, width)
        if len(rows) > _MOST_ROWS or not np.all((rows >= 0) & (rows <= 1.001)):
            raise ValueError(f"{name} holds impossible values")
        return rows.astype(np.float32)

    def _member(self, name: str) -> bytes:
        with self._opened(name) as member:
            return member.read(_MOST_MEMBER_BYTES)

    def _opened(self, name: str) -> IO[bytes]:
        """zipfile can bound what it inflates, but not what the other methods unpack."""
        entry = self._archive.getinfo(name)
        if entry.file_size > _MOST_MEMBER_BYTES:
            raise ValueError(f"{name} is larger than {_MOST_MEMBER_BYTES // 1024**2} MB")
        if entry.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
            raise ValueError(f"{name} is compressed in another way than deflate")
        return self._archive.open(entry)
