"""sources/*.ogg: dry voices, instruments and everyday sounds."""

import struct
import subprocess
import tempfile
from collections.abc import Callable, Iterable, Iterator
from pathlib import Path

import numpy as np
import soundfile
import soxr
from scipy import signal

from training.audio.debian import Recording, read

PROMPT_VOICES = {
    "voice-en": "en_US_f_Allison",
    "voice-fr": "fr_CA_f_June",
    "voice-it": "it_IT_m_Carlo",
    "voice-ru": "ru_RU_f_IvrvoiceRU",
}
PROMPTS = ("demo-congrats", "demo-instruct")
VOICE_SECONDS = 90
SPHINX_VOICES = {"voice-reader": "librivox/*.wav", "voice-cards": "cards/*.wav", "voice-commands": "*.raw"}
# General MIDI programme, lowest and highest key, seconds in all, and the lengths of notes in seconds.
PLAYED = {
    "cello": (42, 36, 67, 60, (0.25, 0.5, 1.0)),
    "clarinet": (71, 50, 82, 60, (0.25, 0.5, 1.0)),
    "trumpet": (56, 55, 82, 60, (0.25, 0.5, 1.0)),
    "harp": (46, 43, 84, 60, (0.25, 0.5)),
    "harpsichord": (6, 43, 84, 60, (0.25, 0.5)),
    "violin": (40, 55, 88, 60, (0.25, 0.5, 1.0)),
    "telephone": (124, 60, 60, 12, (1.5,)),
    "bird": (123, 58, 64, 12, (1.0, 1.5)),
    "helicopter": (125, 60, 60, 12, (12.0,)),
    "applause": (126, 60, 60, 12, (12.0,)),
    "surf": (122, 60, 60, 12, (6.0,)),
}
SCRATCH = {
    "cricket": "Animal/Crickets.wav",
    "dog": "Animal/Dog?.wav",
    "cat": "Animal/[KM]*.wav",
    "rooster": "Animal/Rooster.wav",
    "owl": "Animal/Owl.wav",
    "wolf": "Animal/WolfHowl.wav",
    "horse": "Animal/Horse*.wav",
    "baby": "Human/BabyCry.mp3",
    "footsteps": "Human/Footsteps-1.wav",
    "water": "Effects/WaterRunning.mp3",
    "bubbles": "Effects/Bubbles.wav",
    "sewing-machine": "Effects/SewingMachine.mp3",
    "motorcycle": "Effects/MotorcyclePassing.wav",
    "door": "Effects/DoorCreak.wav",
    "bell": "Effects/BellToll.wav",
}
SONIC_PI = {"drums": "loop_compus", "tabla": "loop_tabla", "printer": "loop_3d_printer", "steam": "ambi_sauna"}
PLAYED_RATE = 32000
RUMBLE_HZ = 55
MAJOR_SCALE = (0, 2, 4, 5, 7, 9, 11)


def build_sources(share: Callable[[str], Path], presets: Path) -> None:
    """`share` gives a Debian package's `usr/share`."""
    for name, (audio, rate) in _recordings(share):
        audio = signal.sosfilt(signal.butter(4, RUMBLE_HZ, "highpass", fs=rate, output="sos"), audio)
        with soundfile.SoundFile(presets / f"sources/{name}.ogg", "w", rate, 1, compression_level=0.5) as file:
            for piece in np.array_split(0.7 * audio / np.abs(audio).max(), 64):  # libvorbis crashes on long writes
                file.write(piece)


def _recordings(share: Callable[[str], Path]) -> Iterator[tuple[str, Recording]]:
    for name, folder in PROMPT_VOICES.items():
        prompts = share(f"asterisk-core-sounds-{folder[:2]}-g722") / "asterisk/sounds" / folder
        audio, rate = _joined(prompts / f"{prompt}.g722" for prompt in PROMPTS)
        yield name, (audio[: VOICE_SECONDS * rate], rate)
    for name, pattern in SPHINX_VOICES.items():
        yield name, _joined(sorted((share("pocketsphinx-testdata") / "pocketsphinx/test/data").glob(pattern)))
    for name, pattern in SCRATCH.items():
        yield name, _joined(sorted((share("scratch") / "scratch/Media/Sounds").glob(pattern)))
    for name, stem in SONIC_PI.items():
        yield name, read(share("sonic-pi-samples") / f"sonic-pi/samples/{stem}.flac")
    for name, part in PLAYED.items():
        yield name, _played(share("fluid-soundfont-gm") / "sounds/sf2/FluidR3_GM.sf2", _melody(*part), seconds=part[3])


def _joined(paths: Iterable[Path]) -> Recording:
    recordings = [read(path) for path in paths]
    rate = max(rate for _, rate in recordings)
    pieces = [soxr.resample((audio - audio.mean()) / audio.std(), own, rate) for audio, own in recordings]
    return np.concatenate(pieces), rate


def _melody(programme: int, lowest: int, highest: int, seconds: int, lengths_seconds: tuple[float, ...]) -> bytes:
    """A MIDI file of a seeded walk, mostly in C major, at 100 ticks a second."""
    rng = np.random.default_rng(programme)
    keys = [key for key in range(lowest, highest + 1) if key % 12 in MAJOR_SCALE]
    events, position, ticks = bytearray([0, 0xC0, programme]), len(keys) // 2, 0
    while ticks < 100 * seconds:
        position = int(np.clip(position + rng.choice([-4, -2, -1, 1, 2, 4]), 0, len(keys) - 1))
        key = keys[position] + int(len(keys) > 7 and rng.random() < 0.15)
        length = round(100 * rng.choice(lengths_seconds))
        events += bytes([2, 0x90, key, rng.integers(75, 110), 0x80 | length >> 7, length & 0x7F, 0x80, key, 0])
        ticks += length + 2
    events += bytes([0, 0xFF, 0x2F, 0])
    return struct.pack(">4sIHHH4sI", b"MThd", 6, 0, 1, 50, b"MTrk", len(events)) + events


def _played(soundfont: Path, midi: bytes, seconds: int) -> Recording:
    with tempfile.TemporaryDirectory() as scratch:
        score, take = Path(scratch, "score.mid"), Path(scratch, "take.wav")
        score.write_bytes(midi)
        dry = ["-R", "0", "-C", "0", "-O", "float", "-r", str(PLAYED_RATE)]
        subprocess.run(["fluidsynth", "-niq", *dry, "-F", take, soundfont, score], check=True)
        audio, rate = read(take)
    return audio[: seconds * rate], rate
