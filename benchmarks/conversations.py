"""Who spoke when in the corpus's real conversations: rtsep in two passes, beside sherpa-onnx."""

import argparse
import os
import tempfile
from collections import defaultdict
from collections.abc import Iterator, Sequence
from functools import cache
from importlib.util import find_spec
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import soundfile
import soxr

import rtsep
from benchmarks.corpus import CORPUS
from benchmarks.rows import KeptResults, has_voice_models, parser_for, voice_models
from benchmarks.speaker_error import (
    STEPS_PER_SECOND,
    Flags,
    Span,
    SpeakerError,
    activity,
    outside_collars,
    speaker_error,
    step_of,
)
from benchmarks.tables import OUTPUT, Table, publish
from rtsep.results.names import SPEAKERS
from rtsep.store.models import EMBEDDING, SEGMENTATION

FOLDER = CORPUS / "conversations"
ROWS = {
    "ships": "rtsep, with what ships",
    "models": "rtsep, with the voice models",
    "sherpa-onnx": "sherpa-onnx, with the same two",
}
COUNTED_SECONDS = 3
"""Someone who talks for less is in the error rates, but not in the count."""
People = Sequence[Sequence[Span]]


class Score(NamedTuple):
    true_count: int
    found_count: int
    error: SpeakerError


class Conversation:
    """A recording's truth. Talk that overlaps is scored too."""

    def __init__(self, truth: People, seconds: float) -> None:
        self.true = activity(truth, step_of(seconds))
        self.scored = outside_collars((span for spans in truth for span in spans), step_of(seconds))

    def activity(self, found: People) -> Flags:
        return activity(found, len(self.scored))

    def score(self, found: People) -> Score:
        talking = self.activity(found)
        return Score(_count(self.true), _count(talking), speaker_error(self.true, talking, self.scored))


def _count(talking: Flags) -> int:
    return int(np.sum(talking.sum(axis=1) >= COUNTED_SECONDS * STEPS_PER_SECOND))


def read_rttm(path: Path) -> People:
    people: dict[str, list[Span]] = defaultdict(list)
    for line in path.read_text(encoding="utf-8").splitlines():
        _, _, _, start, duration, _, _, name, *_ = line.split()
        people[name].append((float(start), float(start) + float(duration)))
    return list(people.values())


def _diarised(row: str, name: str) -> People:
    path = FOLDER / f"{name}.flac"
    if row == "sherpa-onnx":
        return _by_sherpa_onnx(path)
    with voice_models(wanted=row == "models"), tempfile.TemporaryDirectory() as scratch:
        rtsep.process_file(path, Path(scratch, name), two_pass=True)
        return read_rttm(Path(scratch, name, SPEAKERS))


def _by_sherpa_onnx(path: Path) -> People:
    diariser, (audio, rate) = _sherpa_onnx(), soundfile.read(path, dtype="float32", always_2d=True)
    people: dict[int, list[Span]] = defaultdict(list)
    for turn in diariser.process(soxr.resample(audio.mean(axis=1), rate, diariser.sample_rate)).sort_by_start_time():
        people[turn.speaker].append((turn.start, turn.end))
    return list(people.values())


@cache
def _sherpa_onnx() -> Any:  # noqa: ANN401 (it has no annotations)
    """With every setting at its default. It clusters at a cosine distance of 0.5, and is not told the count."""
    os.environ.setdefault("ORT_DISABLE_TELEMETRY", "1")
    import sherpa_onnx

    with voice_models(wanted=True):
        pyannote = sherpa_onnx.OfflineSpeakerSegmentationPyannoteModelConfig(model=str(SEGMENTATION.path))
        settings = sherpa_onnx.OfflineSpeakerDiarizationConfig(
            segmentation=sherpa_onnx.OfflineSpeakerSegmentationModelConfig(pyannote=pyannote),
            embedding=sherpa_onnx.SpeakerEmbeddingExtractorConfig(model=str(EMBEDDING.path)),
            clustering=sherpa_onnx.FastClusteringConfig(),
        )
    return sherpa_onnx.OfflineSpeakerDiarization(settings)


def _conversation(name: str) -> Conversation:
    return Conversation(read_rttm(FOLDER / f"{name}.rttm"), soundfile.info(FOLDER / f"{name}.flac").duration)


def _names() -> list[str]:
    return sorted(path.stem for path in FOLDER.glob("*.flac"))


def _parser() -> argparse.ArgumentParser:
    parser = parser_for(__doc__, ROWS)
    parser.add_argument("--files", nargs="+", choices=_names(), default=_names(), metavar="NAME", help="only these")
    parser.add_argument("--draw", action="store_true", help=f"draw the truth and the results in {OUTPUT}/conversations")
    return parser


def conversations(options: argparse.Namespace | None = None) -> Iterator[Table]:
    """Each recording weighs the same, so that one long call does not decide."""
    options, kept = options or _parser().parse_args([]), KeptResults("conversations")
    if not options.files:
        print(f"There are no conversations in {FOLDER}.")
        return
    for row in options.rows:
        if row == "sherpa-onnx" and not find_spec("sherpa_onnx"):
            print("sherpa-onnx cannot be run without the extra: pip install '.[bench]'")
        elif row == "ships" or has_voice_models():
            kept.run(_diarised, row, options.files, options)
    kept.point_out_other_commits()
    found = {title: results for row, title in ROWS.items() if (results := kept.read(row, options.files))}
    scores: dict[str, list[Score]] = defaultdict(list)
    for number, name in enumerate(options.files):
        conversation, own = _conversation(name), {title: results[number] for title, results in found.items()}
        for title, people in own.items():
            scores[title].append(conversation.score(people))
        if options.draw:
            from benchmarks.conversation_picture import draw

            talking = {title: conversation.activity(people) for title, people in own.items()}
            draw(OUTPUT / "conversations" / f"{name}.png", conversation.true, conversation.scored, talking)
    if scores:
        print(_table_by_recording(options.files, scores).text(), end="")
    header = "right count", "speaker error", "missed", "false speech", "wrong person"
    rows = [[title, *_means(own)] for title, own in scores.items()]
    yield Table("conversations", (f"{len(options.files)} real conversations", *header), rows)


def _means(scores: Sequence[Score]) -> list[str]:
    figures = [(score.found_count == score.true_count, score.error.total, *score.error) for score in scores]
    return [f"{mean:.2f}" for mean in np.mean(figures, axis=0)]


def _table_by_recording(names: Sequence[str], scores: dict[str, list[Score]]) -> Table:
    rows = [
        [name, *(f"{score.error.total:.2f}; {score.found_count} of {score.true_count}" for score in own)]
        for name, *own in zip(names, *scores.values(), strict=True)
    ]
    return Table("conversations-by-recording", ("speaker error; people", *scores), rows)


if __name__ == "__main__":
    chosen = _parser().parse_args()
    publish(conversations(chosen), in_docs=chosen.docs)
