"""Who said what: the word errors of rtsep's transcript, and of Whisper on the mixture with perfect diarisation."""

import argparse
import itertools
import math
import multiprocessing
import re
import shutil
import tempfile
import time
from collections.abc import Iterator, Sequence
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path
from typing import NamedTuple

import numpy as np
import soundfile
from scipy import signal
from scipy.optimize import linear_sum_assignment

import rtsep
from benchmarks.corpus import CORPUS, RATE
from benchmarks.meeting import repeat_result
from benchmarks.rows import KeptResults, parser_for, voice_models
from benchmarks.tables import OUTPUT, Table, publish
from rtsep.corrections.corrected import Corrected
from rtsep.corrections.result import read_result
from rtsep.dsp.arrays import Floats
from rtsep.simulation.sources import levelled
from rtsep.words.models import ready_model
from rtsep.words.transcribing import Transcriber

MODEL = "base"
_ROOMS = ("office-head", "laptop", "recorder", "classroom-head", "phone")
_KINDS = {"in-turn": ("in turn", 0.0, 2), "overlapping": ("overlapping", 0.4, 2), "mono": ("one channel", 0.0, 1)}
"""A title, the share of a sentence that is left when the next begins, and the channels."""
_LONG_MINUTES = 10
_FOLDERS = OUTPUT / "separated-readings"
_SPEECHLESS = ("field/birds.opus", "field/rain.opus", "field/summer-night.opus", "field/waves.opus", "everyday")


class Reading(NamedTuple):
    mixture: Floats
    images: Floats
    """(people, frames, channels)."""
    texts: list[str]


def reading(kind: str, number: int) -> Reading:
    """Three people read three sentences each, in turn. No setting was chosen on those from 1 to 99."""
    (_, overlap, channels), rng = _KINDS[kind], np.random.default_rng([11, number])
    room, readers = CORPUS / "meeting-rooms" / _ROOMS[number % len(_ROOMS)], sorted((CORPUS / "sentences").iterdir())
    sentences = [rng.permutation(np.array(sorted(readers[k].glob("*.flac"))))[:3] for k in rng.permutation(6)[:3]]
    seats = rng.permutation([0, 2, 4])
    images, start, free = np.zeros((3, 160 * RATE, 2)), RATE, [0, 0, 0]
    for turn, person in itertools.product(range(3), range(3)):
        dry = levelled(soundfile.read(sentences[person][turn])[0], rng.normal(0, 2))
        response = soundfile.read(room / f"seat{seats[person]}-{turn}.flac")[0]
        wet = signal.oaconvolve(dry[:, None], response / np.sqrt(np.sum(response**2) / 2), axes=0)
        start = max(start, free[person])
        images[person, start : start + len(wet)] += wet
        free[person], start = start + len(dry), start + round((1 - overlap) * len(dry))
    images = images[:, : max(free) + RATE, :channels]
    noise = levelled(signal.lfilter([1], [1, -0.95], rng.normal(size=images.shape[1:]), axis=0), -20)
    texts = [" ".join(path.with_suffix(".txt").read_text("utf-8") for path in own) for own in sentences]
    return Reading(images.sum(axis=0) + noise, images, texts)


def word_errors(truths: Sequence[str], texts: Sequence[str]) -> int:
    """As in cpWER (Watanabe and others 2020): each person's words against those of the speaker who fits them best."""
    import jiwer

    def edits(true: list[str], said: list[str]) -> int:
        if not true:
            return len(said)
        found = jiwer.process_words(" ".join(true), " ".join(said))
        return int(found.substitutions + found.deletions + found.insertions)

    size = max(len(truths), len(texts))
    true, said = ([*map(_plain_words, group), *[[]] * (size - len(group))] for group in (truths, texts))
    costs = np.array([[edits(one, other) for other in said] for one in true])
    return int(costs[linear_sum_assignment(costs)].sum())


def texts_of(transcript: rtsep.Transcript) -> list[str]:
    stream_ids = {word.stream for word in transcript.words}
    return [" ".join(word.text for word in transcript.words if word.stream == each) for each in stream_ids]


def _plain_words(text: str) -> list[str]:
    return re.findall(r"[a-z0-9']+", text.lower().replace("\u2019", "'"))


def _separated(name: str, audio: Floats) -> Path:
    """An output folder, which the rows of one run share."""
    if not (folder := _FOLDERS / name).exists():
        _FOLDERS.mkdir(parents=True, exist_ok=True)
        soundfile.write(path := folder.with_suffix(".wav"), audio, RATE, "FLOAT")
        with voice_models(wanted=True):
            rtsep.process_file(path, folder, two_pass=True)
        path.unlink()
    return folder


def _transcribed(folder: Path, size: str) -> tuple[list[str], float, float]:
    """With the processor's seconds, and this process's peak megabytes. It runs on one core."""
    transcriber, before_seconds = Transcriber(size, "en", cores=1), time.process_time()
    texts = texts_of(transcriber.transcript_of(Corrected.of(read_result(folder))))
    peak_kb = Path("/proc/self/status").read_text().partition("VmHWM:")[2].split()[0]
    return texts, time.process_time() - before_seconds, int(peak_kb) / 1000


def _by_rtsep(folder: Path, size: str) -> tuple[list[str], float, float]:
    ready_model(size)
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as fresh:
        return fresh.submit(_transcribed, folder, size).result()


def _by_whisper(audio: Floats) -> list[tuple[float, float, str]]:
    """faster-whisper on the mixture, as WhisperX runs it: cut by a VAD, with five beams and no earlier text."""
    from faster_whisper import BatchedInferencePipeline, WhisperModel

    pipeline = BatchedInferencePipeline(WhisperModel(str(ready_model(MODEL)), "cpu", compute_type="int8"))
    segments, _ = pipeline.transcribe(audio.mean(axis=1).astype(np.float32), "en", word_timestamps=True, batch_size=1)
    return [(word.start, word.end, word.word) for segment in segments for word in segment.words]


def _with_true_speakers(words: Sequence[tuple[float, float, str]], images: Floats) -> list[str]:
    """Each word goes to whoever is really loudest in it."""
    texts = [""] * len(images)
    for start, end, text in words:
        texts[np.square(images[:, round(start * RATE) : round(end * RATE) + 1]).sum(axis=(1, 2)).argmax()] += text
    return texts


def _speechless(name: str) -> Floats:
    if name == "everyday":
        paths = [min(folder.glob("*.flac")) for folder in sorted((CORPUS / name).iterdir())]
        return np.concatenate([levelled(soundfile.read(path)[0]) for path in paths])[:, None]
    audio, rate = soundfile.read(CORPUS / name)
    return np.asarray(signal.resample_poly(audio[: 20 * rate], RATE, rate))


def errors_in(row: str, name: str) -> list[float]:
    """The errors, the true words, the processor's and the sound's seconds, and the peak megabytes."""
    kind, _, number = name.rpartition("-")
    if kind in _KINDS:
        mixture, images, truths = reading(kind, int(number))
    else:
        mixture = _speechless(_SPEECHLESS[int(number)])
        images, truths = mixture[None], [""]
    sound_seconds = len(mixture) / RATE
    if row == "mixture":
        texts, seconds, peak_mb = _with_true_speakers(_by_whisper(mixture), images), 0.0, 0.0
    elif row == "long":
        with tempfile.TemporaryDirectory() as place:
            repeat_result(_separated(name, mixture), Path(place) / "long", 60 * _LONG_MINUTES)
            texts, seconds, peak_mb = _by_rtsep(Path(place) / "long", "tiny")
        copies = math.ceil(60 * _LONG_MINUTES / sound_seconds)
        truths, sound_seconds = [" ".join([text] * copies) for text in truths], copies * sound_seconds
    else:
        texts, seconds, peak_mb = _by_rtsep(_separated(name, mixture), row)
    return [word_errors(truths, texts), len(_plain_words(" ".join(truths))), seconds, sound_seconds, peak_mb]


def _parser() -> argparse.ArgumentParser:
    parser = parser_for(__doc__, ("mixture", MODEL, "tiny", "small", "long"))
    parser.add_argument("--each", type=int, default=4, metavar="N", help="how many readings of each kind")
    return parser


def _error_cell(results: Sequence[Sequence[float]] | None) -> str:
    errors, count = np.sum(results, axis=0)[:2] if results else (None, 0)
    return "" if errors is None else f"{errors / count:.2f}" if count else f"{errors:.0f}"


def words(options: argparse.Namespace | None = None) -> Iterator[Table]:
    if not CORPUS.is_dir():
        print("There are no word errors without the corpus, since the shipped voices have no text.")
        return
    options, kept = options or _parser().parse_args([]), KeptResults("words")
    groups = {title: [f"{kind}-{k + 1}" for k in range(options.each)] for kind, (title, _, _) in _KINDS.items()}
    groups["words where nobody speaks"] = [f"speechless-{k}" for k in range(len(_SPEECHLESS))]
    compared = dict.fromkeys(("tiny", MODEL, "small"), groups["overlapping"]) | {"long": groups["overlapping"][:1]}
    cases = compared | {row: [name for own in groups.values() for name in own] for row in ("mixture", MODEL)}
    if not options.resume:
        shutil.rmtree(_FOLDERS, ignore_errors=True)
    for row in options.rows:
        kept.run(errors_in, row, cases[row], options)
    kept.point_out_other_commits()
    rows = [
        [title, str(len(own)), *(_error_cell(kept.read(row, own)) for row in ("mixture", MODEL))]
        for title, own in groups.items()
    ]
    yield Table("words", (f"Whisper `{MODEL}`", "recordings", "the mixture, with true speakers", "rtsep"), rows)
    rows = []
    for row, own in compared.items():
        if results := kept.read(row, own):
            _, _, seconds, sound_seconds, peaks_mb = np.transpose(results)
            title = f"`tiny`, the first again and again for {_LONG_MINUTES} minutes" if row == "long" else f"`{row}`"
            cost = f"{seconds.sum() / sound_seconds.sum():.2f}", f"{peaks_mb.max():.0f}"
            rows.append([title, _error_cell(results), *cost])
    yield Table("words-sizes", ("the overlapping readings", "cpWER", "share of one core", "peak memory, MB"), rows)


if __name__ == "__main__":
    chosen = _parser().parse_args()
    publish(words(chosen), in_docs=chosen.docs)
