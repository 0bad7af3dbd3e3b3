import hashlib
import warnings

import numpy as np
import pytest
import soundfile
from scipy import signal
from scipy.io import wavfile

import rtsep
from rtsep.audio._media import open_media
from rtsep.audio._window import Window
from tests.audio.media import encode, noise, read

HEAD = rtsep.Settings(rig="binaural")
BY_SOUNDFILE = [
    *(("WAV", subtype) for subtype in ("PCM_16", "PCM_24", "PCM_32", "FLOAT", "DOUBLE")),
    *((kind, "PCM_24") for kind in ("WAVEX", "RF64", "W64", "AIFF", "AU", "CAF", "FLAC")),
    ("CAF", "ALAC_16"),
]
BY_FFMPEG = [("ipod", "alac"), ("wv", "wavpack"), ("tta", "tta"), ("matroska", "flac"), ("ogg", "flac")]


@pytest.fixture(scope="module")
def scene(two_talkers):
    """Three seconds on the grid of 16 bits, and what is found in them."""
    audio = np.round(two_talkers.mixture[:48000] * 32768) / 32768
    return audio, rtsep.separate(audio, 16000, settings=HEAD)


def test_every_lossless_format_gives_the_same_streams_whatever_its_name(tmp_path, scene):
    audio, expected = scene
    paths = [encode(tmp_path / "film.wav", audio, 16000, "pcm_s24le", container="mov", video=True)]
    for kind, subtype in BY_SOUNDFILE:
        paths.append(tmp_path / f"{kind}-{subtype}.mp3")
        samples = audio if subtype in ("FLOAT", "DOUBLE") else np.int16(audio * 32768)
        soundfile.write(paths[-1], samples, 16000, subtype, format=kind)
    paths += [encode(tmp_path / f"{kind}.raw", audio, 16000, codec, container=kind) for kind, codec in BY_FFMPEG]
    for path in paths:
        samples, told = read(path)
        assert (np.array_equal(samples, audio), told) == (True, ""), path.name
    # Equal samples give equal streams. One file from each decoder shows that.
    for path in paths[:2]:
        found = rtsep.separate(path, settings=HEAD)
        assert found.scene == expected.scene
        assert all(np.array_equal(found.streams[key], expected.streams[key]) for key in (1, 2))


@pytest.mark.parametrize(
    ("name", "codec", "video"),
    [
        ("memo.m4a", "aac", False),
        ("a.mp3", None, False),  # PyAV 19 writes a header that misstates its encoder's delay
        ("a.opus", "libopus", False),
        ("a.webm", "libopus", False),
        ("a.ogg", None, False),
        ("film.mp4", "aac", True),
    ],
)
def test_a_lossy_format_gives_the_same_sources_at_the_same_times(tmp_path, scene, name, codec, video):
    audio, expected = scene
    if codec:
        encode(tmp_path / name, audio, 16000, codec, video=video)
    else:
        soundfile.write(tmp_path / name, audio, 16000, compression_level=0.2)
    found = rtsep.separate(tmp_path / name, settings=HEAD)
    assert [stream.azimuth for stream in found.scene.streams] == pytest.approx(
        [stream.azimuth for stream in expected.scene.streams], abs=5
    )
    assert (found.scene.duration, found.scene.warnings) == (pytest.approx(3, abs=0.001), ())
    for key in (1, 2):
        stream = signal.resample_poly(found.streams[key][:, 0], 16000, found.scene.sample_rate)
        assert np.argmax(signal.correlate(stream, expected.streams[key][:, 0])) == len(audio) - 1


def test_a_videos_sound_keeps_its_place_against_the_picture(tmp_path):
    audio = noise(16000)
    samples, told = read(encode(tmp_path / "a.mkv", audio, 16000, "pcm_s16le", video=True, delay_seconds=0.125))
    assert (np.array_equal(samples, np.pad(audio, ((2000, 0), (0, 0)))), told) == (True, "")


def test_a_video_without_sound_and_one_with_two_tracks_say_so(tmp_path):
    with pytest.raises(rtsep.InputError, match=r"mute\.mp4 has no sound track"):
        read(encode(tmp_path / "mute.mp4", noise(8000), 8000, "aac", video=True, tracks=0))
    assert "track 1 of 2" in read(encode(tmp_path / "two.mkv", noise(8000), 8000, "flac", tracks=2))[1]


@pytest.mark.parametrize(("name", "count"), [("a.wav", 6), ("a.mka", 6), ("a.wv", 8)])
def test_of_many_channels_the_first_two_are_used_unless_others_are_chosen(tmp_path, name, count):
    audio = noise(5000, count)
    path = encode(tmp_path / name, audio, 48000, "wavpack" if name == "a.wv" else "pcm_s16le")
    samples, told = read(path)
    assert (np.array_equal(samples, audio[:, :2]), f"first two of {count}" in told) == (True, True)
    samples, told = read(path, (count, 3))
    assert (np.array_equal(samples, audio[:, [count - 1, 2]]), told) == (True, "")


def test_an_mp3_with_no_length_and_a_chain_of_oggs_are_read_whole(tmp_path):
    loud_then_silent = np.concatenate([noise(44100), np.zeros((5 * 44100, 2))])
    soundfile.write(tmp_path / "a.mp3", loud_then_silent, 44100, bitrate_mode="VARIABLE", compression_level=0)
    content = (tmp_path / "a.mp3").read_bytes()
    (tmp_path / "a.mp3").write_bytes(content.replace(b"Xing", b"\0\0\0\0", 1))
    assert len(read(tmp_path / "a.mp3")[0]) >= 6 * 44100
    for name in ("1.ogg", "2.ogg"):
        soundfile.write(tmp_path / name, noise(16000), 16000)
    (tmp_path / "both.ogg").write_bytes((tmp_path / "1.ogg").read_bytes() + (tmp_path / "2.ogg").read_bytes())
    assert len(read(tmp_path / "both.ogg")[0]) == pytest.approx(32000, abs=1500)


def test_a_flac_with_no_total_length_is_read_whole(tmp_path):
    audio, path = noise(20000), tmp_path / "a.flac"
    soundfile.write(path, np.int16(audio * 32768), 16000)
    content = path.read_bytes()
    path.write_bytes(content[:22] + bytes(4) + content[26:])
    samples, told = read(path)
    assert (np.array_equal(samples, audio), told) == (True, "")


@pytest.mark.parametrize("name", ["list.m3u8", "list.wav"])
@pytest.mark.parametrize(
    "text",
    ["ffconcat version 1.0\nfile other.mp3\n", "#EXTM3U\n#EXT-X-TARGETDURATION:1\n#EXTINF:1,\n{}\n#EXT-X-ENDLIST\n"],
    ids=["concat", "hls"],
)
def test_a_playlist_does_not_lead_to_another_file(tmp_path, monkeypatch, name, text):
    monkeypatch.chdir(tmp_path)
    (tmp_path / name).write_text(text.format(encode(tmp_path / "other.mp3", noise(16000), 16000, "libmp3lame")))
    with pytest.raises(rtsep.InputError, match="not audio"):
        read(tmp_path / name)


def by_scipy(path):
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        samples = wavfile.read(path)[1]
    full_scale = 1 if samples.dtype.kind == "f" else 2.0 ** (8 * samples.itemsize - 1)
    return (samples / full_scale - (samples.dtype.kind == "u")).reshape(len(samples), -1)


def test_every_file_of_the_corpus_is_read_right(corpus):
    """Against SciPy's reader, against the checksum in a FLAC's header, or else against FFmpeg."""
    paths = sorted((corpus / "formats").iterdir())
    assert len(paths) > 25
    for path in paths:
        if bits := next((bits for bits in ("36", "45", "53") if f"-{bits}bit" in path.name), None):
            with pytest.raises(rtsep.InputError, match=f"{path.name} has {bits}-bit"):
                read(path)
            continue
        if path.suffix == ".flac":
            content = path.read_bytes()
            count, bits = (content[20] >> 1 & 7) + 1, (int.from_bytes(content[20:22]) >> 4 & 31) + 1
            whole = np.hstack([read(path, [channel + 1])[0] for channel in range(count)]) * 2 ** (bits - 1)
            assert hashlib.md5(whole.astype(f"<i{(bits + 7) // 8}").tobytes()).digest() == content[26:42], path.name
        elif "adpcm" in path.name or "ulaw" in path.name:
            with path.open("rb") as file:
                expected = np.concatenate(list(open_media(Window(file), path.name, print).chunks(0)))
            np.testing.assert_allclose(read(path)[0], expected, atol=0.005, err_msg=path.name)
        else:
            np.testing.assert_allclose(read(path)[0], by_scipy(path)[:, :2], atol=1e-7, err_msg=path.name)
        assert not read(path, [1])[1], path.name


def test_a_file_of_five_samples_has_results_and_an_odd_rate_is_refused_by_name(tmp_path):
    soundfile.write(tmp_path / "five.wav", noise(5, 3), 8000, "FLOAT")
    rtsep.process_file(tmp_path / "five.wav", tmp_path / "out")
    assert np.array_equal(soundfile.read(tmp_path / "out/background.wav")[0], noise(5, 3)[:, :2])
    soundfile.write(tmp_path / "slow.wav", noise(10), 1234)
    with pytest.raises(rtsep.InputError, match=r"slow\.wav.*1234 Hz"):
        rtsep.process_file(tmp_path / "slow.wav", tmp_path / "out")


@pytest.mark.parametrize(("name", "codec"), [("a.mp3", "libmp3lame"), ("a.mka", "flac"), ("a.m4a", "aac")])
def test_a_tag_that_is_not_utf_8_does_no_harm(tmp_path, name, codec):
    path = encode(tmp_path / name, noise(24000), 48000, codec, title="Jos? Mar?a")
    content = path.read_bytes()
    assert b"Jos? Mar?a" in content
    path.write_bytes(content.replace(b"Jos? Mar?a", "José María".encode("latin-1")))
    samples, told = read(path)
    assert (len(samples), told) == (24000, "")
