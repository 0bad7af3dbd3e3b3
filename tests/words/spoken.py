"""Output folders whose streams are made to order, so that the words are tested apart from the separation."""

import json

import numpy as np
import soundfile

from rtsep.simulation.sources import levelled, whole_source
from tests.corrections.made_up import report_at, summary_of, write_folder

RATE = 16000
READ = "had then leisure to consider how much there might be"
"""Among the first words of `voice-reader`."""


def clip(name, seconds, gain_db=0.0):
    return levelled(whole_source(name, RATE)[: round(seconds * RATE)], gain_db)


def track(seconds, *placed):
    """`placed` are clips, each after its start in seconds."""
    audio = np.zeros(round(seconds * RATE), np.float32)
    for start, each in placed:
        audio[round(start * RATE) :][: len(each)] += each
    return audio


def folder_of(folder, *people):
    """As release 0.1.0 wrote them. Each of `people` is a track and its `active` spans."""
    summary, frames = summary_of(write_folder(folder)), len(people[0][0])
    for path in folder.glob("*.wav"):
        path.unlink()
    soundfile.write(folder / "background.wav", np.zeros(frames), RATE, "FLOAT")
    summary |= {"sample_rate": RATE, "duration": frames / RATE, "streams": summary["streams"][: len(people)]}
    for stream, (audio, active) in zip(summary["streams"], people, strict=True):
        soundfile.write(folder / stream["file"], audio, RATE, "FLOAT")
        stream |= {"active": active, "start": active[0][0], "end": active[-1][1]}
    (folder / "scene.json").write_text(json.dumps(summary))
    powers = np.square([audio for audio, _ in people]).reshape(len(people), -1, RATE // 10).mean(axis=2)
    with (folder / "frames.jsonl").open("w") as file:
        for step, levels_db in enumerate(10 * np.log10(powers.T + 1e-12), 1):
            states = [
                {"id": number, "azimuth": 0.0, "level_db": float(level_db), "label": "speech", "active": True}
                for number, level_db in enumerate(levels_db, 1)
            ]
            print(json.dumps(report_at(step / 10) | {"streams": states}), file=file)
    return folder


def said_by(transcript, stream_id):
    text = " ".join(word.text for word in transcript.words if word.stream == stream_id).lower()
    return "".join(char for char in text if char.isalnum() or char == " ")
