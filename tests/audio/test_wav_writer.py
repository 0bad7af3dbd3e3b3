import numpy as np
import soundfile
from scipy.io import wavfile

from rtsep.audio.wav_writer import WavWriter
from tests.audio.disk import disk_bytes

BURST = np.random.default_rng(0).normal(size=(100, 2)).astype(np.float32)


def test_gaps_are_silence_and_other_readers_agree(tmp_path):
    writer = WavWriter(tmp_path / "a.wav", 8000, 2)
    writer.write(50, BURST)
    writer.close()
    writer.write(300, BURST)
    writer.write(400, 0 * BURST)
    writer.close()
    expected = np.zeros((500, 2), np.float32)
    expected[50:150] = expected[300:400] = BURST
    np.testing.assert_array_equal(soundfile.read(tmp_path / "a.wav", dtype="float32")[0], expected)
    np.testing.assert_array_equal(wavfile.read(tmp_path / "a.wav")[1], expected)


def test_a_file_past_4_gb_opens_whole_and_its_silence_takes_no_disk(tmp_path):
    path, start = tmp_path / "a.wav", 600_000_000
    writer = WavWriter(path, 48000, 2)
    writer.write(start, BURST)
    writer.close()
    assert soundfile.info(path).frames == start + 100
    np.testing.assert_array_equal(soundfile.read(path, start=start, dtype="float32")[0], BURST)
    assert disk_bytes(path) < 1e6
