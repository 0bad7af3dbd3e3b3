"""A set of named sounds, in memory."""

import dataclasses
import unicodedata
from collections.abc import Iterable, Sequence
from functools import cache
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from rtsep._bundled import bundled_arrays
from rtsep.errors import InputError
from rtsep.text.typed import suggestion, unescaped
from rtsep.what.everyday.labels import LABELS
from rtsep.what.everyday.network import Yamnet
from rtsep.what.features import centred, unit_rows
from rtsep.what.front_end import FrontEnd
from rtsep.what.lesson import Lesson, checked_label, make_lesson
from rtsep.what.model import SoundModel, learn_model, sounding_spectra
from rtsep.what.recogniser import usual_correlation
from rtsep.what.voices import taught_embedding

MOST_LABELS = 2000
_ALIKE_COSINE = 0.9


class Sound(NamedTuple):
    model: SoundModel
    lessons: tuple[Lesson, ...]
    """Empty for a bundled sound."""


class Library:
    """Named sounds for the engine to listen for. A new one is empty; `load_library` reads one from a file."""

    def __init__(self) -> None:
        self._sounds: dict[str, Sound] = {}
        self._everyday: Yamnet | None = None

    @property
    def labels(self) -> tuple[str, ...]:
        return tuple(dict.fromkeys([*self._sounds, *(LABELS if self._everyday else ())]))

    def lesson_seconds(self, label: str) -> tuple[float, ...]:
        """How long each of a label's lessons is."""
        if label not in self._sounds and label in self.labels:
            return ()
        return tuple(lesson.seconds for lesson in self._sounds[self._known(label)].lessons)

    def teach(self, label: str, audio: ArrayLike, sample_rate: int) -> tuple[str, ...]:
        """Add an example, floats (frames, one or two channels), to a label that may be new. Returns warnings.

        An engine that was made earlier does not hear of it.
        """
        label = checked_label(label)
        lesson, warnings = make_lesson(audio, sample_rate, None)
        add_lessons(self, label, [lesson])
        return (*warnings, *similarity_warnings(self, [label]))

    def rename(self, label: str, new_label: str) -> None:
        label, new_label = self._known(label), checked_label(new_label)
        if new_label != label and new_label in self._sounds:
            raise InputError(f"there is already a sound called {new_label!r}: remove it, or choose another name")
        model, lessons = self._sounds[label]
        renamed = Sound(dataclasses.replace(model, label=new_label), lessons)
        sounds = [renamed if key == label else sound for key, sound in self._sounds.items()]
        self._sounds = {sound.model.label: sound for sound in sounds}

    def remove(self, label: str) -> None:
        del self._sounds[self._known(label)]

    def _known(self, label: str) -> str:
        cleaned = unicodedata.normalize("NFC", unescaped(label)).strip()
        if cleaned not in self._sounds:
            advice = suggestion(cleaned, self._sounds) if self._sounds else "the library is empty"
            raise InputError(f"there is no sound called {label!r}: {advice}")
        return cleaned


def library_of(sounds: Iterable[Sound], everyday: Yamnet | None = None) -> Library:
    """Of two sounds with one label, the later stays."""
    library = Library()
    library._sounds = {sound.model.label: sound for sound in sounds}
    library._everyday = everyday
    return library


def sounds_of(library: Library) -> list[Sound]:
    return list(library._sounds.values())


def models_of(library: Library) -> list[SoundModel]:
    nothing = np.zeros((0, 0), np.float32)
    return [
        library._sounds[label].model
        if label in library._sounds
        else SoundModel(label, nothing, nothing, taught=False, everyday=library._everyday)
        for label in library.labels
    ]


def with_lessons(model: SoundModel, lessons: Sequence[Lesson]) -> Sound:
    lowest_rate = min((lesson.sample_rate for lesson in lessons), default=model.lowest_rate)
    return Sound(
        dataclasses.replace(model, taught=bool(lessons), lowest_rate=lowest_rate, lessons=lessons), tuple(lessons)
    )


def learned(label: str, lessons: Sequence[Lesson]) -> Sound:
    spectra = [sounding_spectra(lesson.samples / np.float32(32768), lesson.sample_rate) for lesson in lessons]
    return with_lessons(
        dataclasses.replace(learn_model(label, spectra), speaker_embedding=taught_embedding(lessons)), lessons
    )


def check_label_count(count: int) -> None:
    if count > MOST_LABELS:
        raise InputError(f"a library holds at most {MOST_LABELS:,} labels, not {count:,}")


def add_lessons(library: Library, label: str, lessons: Sequence[Lesson]) -> None:
    earlier = library._sounds[label].lessons if label in library._sounds else ()
    check_label_count(len(library._sounds) + (label not in library._sounds))
    library._sounds[label] = learned(label, (*earlier, *lessons))


def similarity_warnings(library: Library, labels: Sequence[str]) -> list[str]:
    """For each of `labels`, the other label whose templates are nearly its own, as the engine will see them."""
    models = [sound.model for sound in sounds_of(library)]
    templates = unit_rows(centred(np.concatenate([model.templates for model in models])))
    coded = unit_rows(templates @ FrontEnd(usual_correlation(templates)).fields().spectral.T)
    starts = np.cumsum([0, *(len(model.templates) for model in models)])
    pairs = {}
    for label in labels:
        index = library.labels.index(label)
        similarity = np.maximum.reduceat(coded[starts[index] : starts[index + 1]] @ coded.T, starts[:-1], 1).mean(
            axis=0
        )
        similarity[index] = 0
        if similarity.max() > _ALIKE_COSINE:
            other = models[int(similarity.argmax())].label
            pairs[frozenset((label, other))] = f"{label!r} is too like {other!r} to be told apart from it"
    return list(pairs.values())


@cache
def bundled_models() -> list[SoundModel]:
    data = bundled_arrays("sounds.npz")
    return [
        SoundModel(str(label), data[f"templates-{index}"], data[f"atoms-{index}"], taught=False)
        for index, label in enumerate(data["labels"])
    ]
