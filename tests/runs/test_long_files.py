"""Hours of input, at a size that a test can afford."""

import dataclasses
import gc
import itertools
import tracemalloc

import numpy as np
import pytest
import soundfile

import rtsep
from rtsep.audio.reader import AudioReader
from rtsep.results._timeline import Column
from rtsep.results.picture import scene_sheet
from tests.audio.disk import disk_bytes
from tests.audio.media import encode


@pytest.mark.parametrize(("name", "codec"), [("a.flac", "flac"), ("a.m4a", "alac")])
def test_reading_holds_only_a_block(tmp_path, name, codec):
    with AudioReader(encode(tmp_path / name, np.zeros((300 * 8000, 2)), 8000, codec)) as reader:
        tracemalloc.start()
        frames = sum(len(block) for block in reader.blocks())
        peak_bytes = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
    assert (frames, peak_bytes < 8 * frames / 10) == (300 * 8000, True)


def test_a_short_source_in_a_long_file_takes_little_disk_and_no_audio_stays_in_memory(tmp_path, two_talkers):
    audio = np.pad(two_talkers.mixture[:32000], ((0, 38 * 16000), (0, 0)))
    soundfile.write(tmp_path / "a.wav", audio + np.random.default_rng(0).normal(0, 1e-4, audio.shape), 16000)
    held_bytes = []

    def measure(done_seconds, _):
        if done_seconds == 28:
            tracemalloc.start()
        if done_seconds in (30, 40):
            gc.collect()
            held_bytes.append(tracemalloc.get_traced_memory()[0])
        if done_seconds == 40:
            tracemalloc.stop()

    settings = rtsep.Settings(rig="binaural", hold_seconds=2)
    rtsep.process_file(tmp_path / "a.wav", tmp_path / "out", settings=settings, progress=measure)
    stream = tmp_path / "out/stream-1.wav"
    assert disk_bytes(stream) < stream.stat().st_size / 4
    assert held_bytes[1] - held_bytes[0] < audio[: 10 * 16000].nbytes / 5


def test_the_picture_of_three_hours_and_many_sources_stays_readable(two_talkers):
    found = rtsep.separate(two_talkers.mixture[:32000], 16000)
    stream, state = found.scene.streams[0], found.reports[-1].streams[0]
    streams = tuple(dataclasses.replace(stream, id=key, active=((120 * key, 121 * key),)) for key in range(1, 81))
    scene = dataclasses.replace(found.scene, duration=3 * 3600, streams=streams)
    columns = [
        Column(10.0 * index, -60, {index // 12: dataclasses.replace(state, id=index // 12)}) for index in range(1080)
    ]
    sheet = scene_sheet("long.wav", scene, columns)
    assert [text.words for text in sheet.texts if text.words.isdigit()] == [str(key) for key in range(69, 81)]
    assert sheet.size[1] < 1500
    assert [text.words for text in sheet.texts][-2:] == ["3:00:00", "time (h:min:s)"]
    labels = [text for text in sheet.texts if not text.words.isdigit()]
    boxes = [np.add(text.font.getbbox(text.words, anchor=text.anchor), text.place * 2) for text in labels]
    assert all(min(box) >= 0 and (box[2:] <= sheet.size).all() for box in boxes)
    assert not any((a[:2] < b[2:]).all() and (b[:2] < a[2:]).all() for a, b in itertools.combinations(boxes, 2))
