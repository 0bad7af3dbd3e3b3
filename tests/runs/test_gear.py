"""What a recorder or a camera stores beside the samples reaches the results."""

import av
import numpy as np
import pytest
import soundfile

import rtsep
from tests.audio.media import film


@pytest.fixture
def screen(tmp_path, two_talkers):
    """The microphones are on track 2, and track 1 is silent."""
    audio = two_talkers.mixture[:32000]
    return film(tmp_path / "screen.mkv", [(0 * audio, 16000), (audio, 16000)], "pcm_f32le")


def test_the_functions_take_a_track(tmp_path, screen):
    assert rtsep.separate(screen, track=2).streams
    assert rtsep.process_file(screen, tmp_path / "out", track=2).streams
    rtsep.learn(library := rtsep.Library(), screen, label="talk", track=2)
    assert list(library.labels) == ["talk"]
    with pytest.raises(rtsep.InputError, match="an array has no sound tracks"):
        rtsep.separate(np.zeros((100, 2)), 16000, track=1)


def test_another_track_is_not_resumed_as_done(cli, tmp_path, screen):
    command = "process", screen, "-o", tmp_path, "--resume"
    assert "--track" in cli(*command)[2]
    assert "stream-1.wav" in cli(*command, "--track", 2)[1]
    assert "earlier" in cli(*command, "--track", 2)[1]


def test_learn_and_calibrate_take_a_track(cli, tmp_path, screen):
    calibrate = "calibrate", "--azimuths=-40,0,40", "-o", tmp_path / "a.rig"
    for command, cause in (
        (("learn", screen, "--label", "talk"), "no sound track 3"),
        ((*calibrate, screen, screen, screen), "no sound track 3"),
        (calibrate, "--track chooses a sound track of a file"),
    ):
        status, _, errors = cli(*command, "--track", 3)
        assert (status, cause in errors) == (2, True)


def test_a_broadcast_wavs_timecode_goes_into_every_wav(tmp_path, two_talkers):
    audio, timecode = two_talkers.mixture[:32000], str(2**32 + 5)
    with av.open(str(tmp_path / "take.wav"), "w", options={"write_bext": "1"}) as file:
        file.metadata["time_reference"] = timecode
        sound = file.add_stream("pcm_f32le", rate=16000, layout="stereo")
        frame = av.AudioFrame.from_ndarray(np.ascontiguousarray(audio, "f4").reshape(1, -1), "flt", "stereo")
        frame.sample_rate = 16000
        file.mux([*sound.encode(frame), *sound.encode(None)])
    rtsep.process_file(tmp_path / "take.wav", tmp_path / "out", mix=rtsep.Mix(keep=[(20, 60)]))
    paths = sorted((tmp_path / "out").glob("*.wav"))
    assert {"background.wav", "mix.wav", "stream-1.wav"} <= {path.name for path in paths}
    for path in paths:
        with av.open(str(path)) as file:
            assert file.metadata["time_reference"] == timecode
    total = sum(soundfile.read(path)[0] for path in paths if path.name != "mix.wav")
    np.testing.assert_allclose(total, audio, atol=1e-4)
