"""All the voices and sounds to train on, at 16 kHz, and those that are left out for checking."""

import io
import re
import zlib
from collections import defaultdict
from collections.abc import Iterator
from functools import cache
from pathlib import Path

import numpy as np
import soundfile
import soxr

from rtsep.dsp.arrays import Float32, Floats
from rtsep.simulation.sources import VOICES, source_names, whole_source
from training.audio import synthesis
from training.audio.debian import read, unpacked
from training.audio.synthesis import RATE

LANGUAGES = ("en", "es", "fr", "it", "ru")
DEBIAN_SOUNDS = {
    "effects": {
        "sonic-pi-samples": r"samples/(?!ambi_choir|bass_voxy|loop_)",
        "scratch": r"Sounds/(Animal|Effects|Electronic|Percussion|Human/(Baby|Cough|Finger|Foot|Slurp|Sneeze))",
        "megaglest-data": r"tilesets/|water_sounds|commondata.*"
        r"(anvil|arrow|catapult|cow|pig|walk|orni|tower|fall|mine)",
        "flare-game": r"soundfx/(environment|inventory|steps|powers/(?!warcry))",
        "lincity-ng-data": r"sounds/(?!Market|School|Sports|University|Commune|Shanty|Residential|Health)",
        "minetest-data": r"minetest_game/",
    },
    "music": {
        "sonic-pi-samples": r"samples/loop_",
        "scratch": r"Sounds/(Instruments|Music Loops/(?!Human|HipHop))",
        "flare-game": r"music/",
        "lomiri-sounds": r"ringtones/|notifications/",
    },
}
"""Of each package, the files with no speech in them. None is under the GPL alone."""
SOUND_SHARES = {"given": 0.4, "effects": 0.2, "music": 0.1, "synthetic": 0.3}
LEFT_OUT_KINDS = ("helicopter", "copymachine", "minetest-data")
"""These are left out whole, so that the check has kinds of sound that training never had."""
SYNTHETIC_PER_FAMILY = 130
CODECS = (("WAV", "GSM610", 8000), ("WAV", "ULAW", 8000), ("OGG", "OPUS", 16000), ("MP3", "MPEG_LAYER_III", 16000))
_SUFFIXES = {".wav", ".flac", ".ogg", ".opus", ".mp3", ".g722"}
_NOT_SPOKEN = re.compile(r"beep|2tone|monkeys|silence|confbridge-(join|leave)")


class Collection:
    """Draws recordings. One of t seconds comes up in proportion to √t, so that the few long ones do not rule."""

    def __init__(self, recordings: dict[str, Float32]) -> None:
        self._groups: dict[str, list[Float32]] = defaultdict(list)
        for name, audio in recordings.items():
            self._groups[name.partition("/")[0]].append(audio)
        roots = {name: np.sqrt([len(audio) for audio in group]) for name, group in self._groups.items()}
        self._chances = {name: root / root.sum() for name, root in roots.items()}

    def voice(self, frames: int, rng: np.random.Generator) -> Float32:
        audio = self._draw("voices", rng)
        return np.resize(_from_anywhere(audio, frames, rng), frames)

    def sound(self, frames: int, rng: np.random.Generator) -> Float32:
        """A short one comes again and again, with pauses."""
        audio = self._draw(rng.choice(list(SOUND_SHARES), p=list(SOUND_SHARES.values())), rng)
        if len(audio) > 3 * RATE:
            return np.resize(_from_anywhere(audio, frames, rng), frames)
        sound, start, pause_seconds = np.zeros(frames, np.float32), rng.integers(RATE), synthesis.between(0.05, 2, rng)
        while start < frames:
            sound[start : start + len(audio)] += audio[: frames - start] * rng.uniform(0.5, 1.3)
            start += round(len(audio) * rng.uniform(0.6, 1) + RATE * rng.exponential(pause_seconds))
        return sound

    def _draw(self, group: str, rng: np.random.Generator) -> Float32:
        return self._groups[group][rng.choice(len(self._groups[group]), p=self._chances[group])]


def _from_anywhere(audio: Float32, frames: int, rng: np.random.Generator) -> Float32:
    start = rng.integers(len(audio))
    return audio[start : start + frames] if start + frames <= len(audio) else np.roll(audio, -start)


@cache
def collections(folder: Path, work: Path) -> tuple[Collection, Collection]:
    """What to train on, and what is left out. All audio in `folder` is speech, but for that under `sounds/`.

    It is decoded once, and kept in `work`.
    """
    path = work / "collection.npz"
    if not path.exists():
        work.mkdir(parents=True, exist_ok=True)
        found = {name: audio for name, audio in _recordings(folder, work / "debian") if len(audio) > RATE // 20}
        arrays = {
            name: (audio / np.abs(audio).max()).astype(np.float16) for name, audio in found.items() if audio.any()
        }
        np.savez(path.with_name("unfinished.npz"), allow_pickle=False, **arrays)
        path.with_name("unfinished.npz").replace(path)
    with np.load(path, allow_pickle=False) as archive:
        recordings = {name: archive[name].astype(np.float32) for name in archive.files}
    kept, left_out = ({k: v for k, v in recordings.items() if _is_left_out(k) == out} for out in (False, True))
    return Collection(kept), Collection(left_out)


def _is_left_out(name: str) -> bool:
    """One in twelve, by its name. A voice and its coded copies stay together."""
    return zlib.crc32(name.partition("#")[0].encode()) % 12 == 0 or any(kind in name for kind in LEFT_OUT_KINDS)


def _recordings(folder: Path, debian: Path) -> Iterator[tuple[str, Floats]]:
    given = {path.relative_to(folder).as_posix(): path for path in _audio_files(folder)}
    voices = {name: _read(path) for name, path in given.items() if not name.startswith("sounds/")}
    if not voices or len(voices) == len(given):
        raise SystemExit(f"{folder} must hold recordings of speech, and other sounds under sounds/")
    for language in LANGUAGES:
        prompts = _audio_files(unpacked(f"asterisk-core-sounds-{language}-g722", debian))
        spoken = [_read(path) for path in prompts if not _NOT_SPOKEN.search(str(path.relative_to(debian)))]
        voices[f"prompts-{language}"] = np.concatenate(spoken)
    for index, (name, audio) in enumerate(voices.items()):
        yield f"voices/{name}", audio
        if index % 2:
            yield f"voices/{name}#coded", _coded(audio[: 10 * RATE], *CODECS[index // 2 % len(CODECS)])
    yield from ((f"given/{name}", _read(path, 120)) for name, path in given.items() if name not in voices)
    for group, packages in DEBIAN_SOUNDS.items():
        for package, pattern in packages.items():
            files = {path.relative_to(debian).as_posix(): path for path in _audio_files(unpacked(package, debian))}
            yield from (
                (f"{group}/{name}", _read(path, 40)) for name, path in files.items() if re.search(pattern, name)
            )
    yield from ((f"music/{name}", whole_source(name, RATE)) for name in source_names() if name not in VOICES)
    rng = np.random.default_rng(0)
    for family in synthesis.FAMILIES:
        yield from ((f"synthetic/{family.__name__}-{k}", family(rng)) for k in range(SYNTHETIC_PER_FAMILY))


def _audio_files(folder: Path) -> list[Path]:
    return sorted(path for path in folder.rglob("*") if path.suffix.lower() in _SUFFIXES and path.is_file())


def _read(path: Path, most_seconds: float = 1e4) -> Floats:
    try:
        audio, rate = read(path, most_seconds)
    except soundfile.LibsndfileError as error:
        print(f"  passed over: {error}", flush=True)
        return np.zeros(0)
    return np.asarray(soxr.resample(audio, rate, RATE), np.float32)


def _coded(audio: Floats, container: str, codec: str, rate: int) -> Floats:
    """Through a telephone's codec, or a modern one at its thriftiest."""
    file, level = io.BytesIO(), None if container == "WAV" else 0.98
    narrow = soxr.resample(0.7 * audio / np.abs(audio).max(), RATE, rate)
    soundfile.write(file, narrow, rate, codec, format=container, compression_level=level)
    file.seek(0)
    return np.asarray(soxr.resample(soundfile.read(file)[0], rate, RATE))
