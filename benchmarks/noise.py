"""A talker in real noise: how much cleaner and more intelligible they become, to a measure and to a recogniser."""

import re
from collections.abc import Callable, Iterator
from importlib.util import find_spec

import numpy as np
import soundfile
from pystoi import stoi
from scipy import signal

import rtsep
from benchmarks.corpus import CORPUS, RATE, SECONDS, Case
from benchmarks.measures import si_sdr_db
from benchmarks.scenes import SETTLING_SECONDS, Truth
from benchmarks.tables import Table
from rtsep.dsp.arrays import Floats
from rtsep.rigs.builtin import builtin_rig
from rtsep.simulation.room import Room
from rtsep.simulation.sources import VOICES, levelled, source

SCENES, NOISE_DB = 16, -5.0
KINDS = {"noise around": (0, 1, 3, 4), "noise at the talker's place": (2,), "one channel": (2,)}
"""The seats that the noise comes from. The talker has the middle one of five."""
_NOISES = ("rain", "fire", "chainsaw", "baby", "bird", "siren", "church bell", "thunder")
_SHIPPED_NOISES = ("surf", "water", "motorcycle", "baby", "bird", "telephone", "bell", "applause")


def noise() -> Iterator[Table]:
    transcribe, rows = _whisper(), []
    scripts = [transcribe(_voice(index)) for index in range(SCENES)] if transcribe else []
    for kind in KINDS:
        cases = [noisy_case(kind, index) for index in range(SCENES)]
        versions = {
            "mixture": [case.truth.mixture for case in cases],
            "rtsep live": [_speech(case, two_pass=False) for case in cases],
            "two passes": [_speech(case, two_pass=True) for case in cases],
        }
        for name, heard in versions.items():
            gain_db, intelligibility = np.mean([_scores(*pair) for pair in zip(cases, heard, strict=True)], axis=0)
            wrong = "–"
            if transcribe:
                wrong = f"{_word_error_rate(scripts, [transcribe(audio[:, 0]) for audio in heard]):.2f}"
            rows.append([f"{kind}: {name}", f"{gain_db:.1f}", f"{intelligibility:.3f}", wrong])
    yield Table("noise", ("a talker 5 dB above a noise", "dB cleaner", "STOI", "word error rate"), rows)


def noisy_case(kind: str, index: int) -> Case:
    seats, rng = KINDS[kind], np.random.default_rng(index)

    def heard(dry: Floats, seat: int) -> Floats:
        return np.asarray(signal.oaconvolve(dry[:, None], _response(index, seat), axes=0)[: len(dry)])

    talker = levelled(heard(_voice(index), 2))
    others = levelled(
        np.sum([heard(np.roll(_noise(index, n), 9000 * n), seat) for n, seat in enumerate(seats)], axis=0)
    )
    mixture = talker + others * 10 ** (NOISE_DB / 20) + rng.normal(0, 3e-4, talker.shape)
    channels = slice(1 if kind == "one channel" else 2)
    return Case(Truth(RATE, mixture[:, channels].astype(np.float32), [talker[:, channels]]), "auto", [])


def _voice(index: int) -> Floats:
    if paths := sorted((CORPUS / "speech").glob("*.flac")):
        return np.asarray(soundfile.read(paths[-1 - index], frames=SECONDS * RATE)[0])
    return source(VOICES[index % len(VOICES)], RATE, SECONDS, index)


def _noise(index: int, copy: int) -> Floats:
    turn, kind = divmod(index, len(_NOISES))
    if paths := sorted((CORPUS / "everyday" / _NOISES[kind]).glob("*.flac")):
        return levelled(np.resize(soundfile.read(paths[-1 - (turn + copy) % len(paths)])[0], SECONDS * RATE))
    return levelled(source(_SHIPPED_NOISES[kind], RATE, SECONDS, turn + copy))


def _response(index: int, seat: int) -> Floats:
    if rooms := sorted(CORPUS.glob("meeting-rooms/*")):
        return np.asarray(soundfile.read(min(rooms[index % len(rooms)].glob(f"seat{seat}-*.flac")))[0])
    return Room(builtin_rig(("binaural", "pair:0.1", "xy")[index % 3]), RATE, 0.4).response(30 * (seat - 2))


def _speech(case: Case, *, two_pass: bool) -> Floats:
    """All streams that are labelled `speech`, or the input if there is none."""
    found = rtsep.separate(case.truth.mixture, RATE, two_pass=two_pass)
    streams = [found.streams[stream.id] for stream in found.scene.streams if stream.label == "speech"]
    return np.asarray(np.sum(streams, axis=0)) if streams else case.truth.mixture


def _scores(case: Case, heard: Floats) -> tuple[float, float]:
    talker, mixture, heard = (
        each[SETTLING_SECONDS * RATE :] for each in (case.truth.images[0], case.truth.mixture, heard)
    )
    return si_sdr_db(heard, talker) - si_sdr_db(mixture, talker), stoi(talker[:, 0], heard[:, 0], RATE)


def _whisper() -> Callable[[Floats], str] | None:
    """Whisper tiny (Radford and others 2023), if the extra `bench` is installed."""
    if not find_spec("transformers"):
        print("There are no word error rates without Whisper: pip install '.[bench]'")
        return None
    from transformers import WhisperForConditionalGeneration, WhisperProcessor

    processor = WhisperProcessor.from_pretrained("openai/whisper-tiny")
    model = WhisperForConditionalGeneration.from_pretrained("openai/whisper-tiny")

    def transcribe(audio: Floats) -> str:
        features = processor(levelled(audio, 6), sampling_rate=RATE, return_tensors="pt").input_features
        # Few people say more in the time, and a recogniser that is lost repeats itself without end.
        tokens = model.generate(features, language="en", task="transcribe", max_new_tokens=5 * SECONDS)
        return re.sub(r"[^a-z' ]", " ", processor.batch_decode(tokens, skip_special_tokens=True)[0].lower())

    return transcribe


def _word_error_rate(scripts: list[str], transcripts: list[str]) -> float:
    import jiwer

    return float(jiwer.wer(scripts, transcripts))
