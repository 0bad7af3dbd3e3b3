"""An output folder whose streams are tones, so that what ends up where can be checked exactly."""

import json
from contextlib import closing

import numpy as np
import soundfile

from rtsep.audio.wav_writer import WavWriter

RATE, SECONDS = 8000, 12
TURNS = {1: [[0.5, 3.0], [8.0, 11.5]], 2: [[3.5, 5.5]], 3: [[6.0, 7.5]], 4: [[2.0, 4.0]]}
LABELS = {1: "speech", 2: "speech", 3: "speech", 4: "telephone"}
AMPLITUDES = {1: 0.2, 2: 0.02, 3: 0.1, 4: 0.05}


def sounds(stream_id, seconds):
    return sum((start < seconds) & (seconds <= end) for start, end in TURNS[stream_id])


def report_at(seconds):
    states = [
        {
            "id": each,
            "azimuth": 90.0 - 35 * each,
            "level_db": round(20 * np.log10(AMPLITUDES[each] / 2**0.5), 1) if sounds(each, seconds) else -120.0,
            "label": LABELS[each],
            "active": bool(sounds(each, seconds)),
        }
        for each in TURNS
        if seconds > TURNS[each][0][0]
    ]
    return {
        "time": seconds,
        "presence": {"speech": 0.9, "harp": 0.0, "telephone": 0.8 * sounds(4, seconds)},
        "theta": {"speech": [0.4, 0.1]},
        "sounding": ["speech", *["telephone"] * sounds(4, seconds)],
        "streams": states,
        "binaural": {"azimuth": None, "confidence": 0.0, "left": 0.0, "right": 0.0},
        "rig": "binaural",
        "input_level_db": -20.0,
        "background_level_db": -60.0,
        "warnings": [],
    }


def write_folder(folder, time_reference=None):
    """As release 0.1.0 wrote them: with no names and no speakers.rttm."""
    folder.mkdir(parents=True)
    seconds = np.arange(RATE * SECONDS)[:, None] / RATE
    audio = {"background": np.random.default_rng(0).normal(0, 0.001, (len(seconds), 2))}
    for each in TURNS:
        tone = np.sin(2 * np.pi * (300 + 200 * each) * seconds + [0, each])
        audio[f"stream-{each}"] = AMPLITUDES[each] * tone * sounds(each, seconds)
    for name, samples in audio.items():
        with closing(WavWriter(folder / f"{name}.wav", RATE, 2, time_reference)) as writer:
            writer.write(0, samples.astype(np.float32))
    lines = (json.dumps(report_at(step / 10)) + "\n" for step in range(1, 10 * SECONDS + 1))
    (folder / "frames.jsonl").write_text("".join(lines))
    streams = [
        {"id": each, "file": f"stream-{each}.wav", "azimuth": 90.0 - 35 * each, "label": LABELS[each]}
        | {"start": turns[0][0], "end": turns[-1][1], "active": turns}
        for each, turns in TURNS.items()
    ]
    scene = {"format": 1, "generator": "rtsep 0.1.0", "sample_rate": RATE, "duration": SECONDS, "latency_ms": 16.0}
    scene |= {"rig": "binaural", "rig_estimated": False, "streams": streams, "presence": {"telephone": 0.8}}
    scene |= {"events": [{"start": 2.0, "end": 4.0, "label": "telephone"}], "dropouts": [], "warnings": []}
    (folder / "scene.json").write_text(json.dumps(scene | {"input": "a meeting.wav", "fingerprint": "f00"}))
    (folder / "events.txt").write_text("2.000\t4.000\ttelephone\n", newline="\n")
    (folder / "scene.png").write_bytes(b"")
    return folder


def summary_of(folder):
    return json.loads((folder / "scene.json").read_text(encoding="utf-8"))


def edit_summary(folder, change):
    summary = summary_of(folder)
    change(summary)
    (folder / "scene.json").write_text(json.dumps(summary))


def audio_of(folder):
    """By stream id, with 0 for the background, as another program reads them."""
    names = {0: "background.wav"} | {stream["id"]: stream["file"] for stream in summary_of(folder)["streams"]}
    return {each: soundfile.read(folder / name, dtype="float32")[0] for each, name in names.items()}


def contents(folder):
    return {path.name: path.read_bytes() if path.is_file() else None for path in folder.iterdir()}
