import json
import socket
import threading
from collections import defaultdict
from contextlib import closing
from dataclasses import replace
from itertools import groupby

import av
import numpy as np
import pytest
import soundfile
from pythonosc.osc_message import OscMessage

import rtsep
from rtsep.cli._console import console
from rtsep.live._osc import OscSender
from rtsep.live.devices.listing import choose_device
from rtsep.live.replay import Replay


def test_new_folders_lose_no_sample_and_carry_the_ids(talk_file, two_talkers, tmp_path):
    with rtsep.LiveSession(replay=talk_file, folder=tmp_path / "out", folder_seconds=2) as session:
        list(session)
    assert [folder.name for folder in session.folders] == ["out", "part-002", "part-003"]
    rtsep.process_file(talk_file, tmp_path / "whole")
    for name, whole in (
        ("input.wav", talk_file),
        *((f"stream-{n}.wav", tmp_path / f"whole/stream-{n}.wav") for n in (1, 2)),
    ):
        parts = [soundfile.read(folder / name)[0] for folder in session.folders]
        np.testing.assert_array_equal(np.concatenate(parts), soundfile.read(whole)[0])
    scenes = [json.loads((folder / "scene.json").read_text()) for folder in session.folders]
    assert [(scene["live"]["offset"], scene["duration"]) for scene in scenes] == [(0, 2), (2, 2), (4, 1)]
    assert all((folder / "scene.png").exists() for folder in session.folders)


def test_an_earlier_recording_is_never_overwritten(cli, talk_file, tmp_path):
    folder = tmp_path / "out" / "talk"
    assert cli("live", "--replay", talk_file, "-o", folder, "--duration", 0.3)[0] == 0
    before = {path: path.read_bytes() for path in folder.iterdir()}
    assert cli("live", "--replay", talk_file, "-o", folder, "--duration", 0.5)[0] == 0
    assert cli("process", talk_file, "-o", folder.parent)[0] == 2
    assert {path: path.read_bytes() for path in before} == before
    assert soundfile.info(folder / "take-002/input.wav").duration == 0.5


def test_osc_carries_streams_presence_and_events(talk_file):
    messages = []
    with socket.socket(type=socket.SOCK_DGRAM) as receiver:
        receiver.bind(("127.0.0.1", 0))
        receiver.setblocking(False)
        receiver.setsockopt(socket.SOL_SOCKET, socket.SO_RCVBUF, 1 << 20)

        def receive():
            try:
                while True:
                    messages.append(OscMessage(receiver.recv(4096)))
            except BlockingIOError:
                pass

        with rtsep.LiveSession(replay=talk_file, osc=f"127.0.0.1:{receiver.getsockname()[1]}") as session:
            for _ in session:
                receive()
        receive()
    last = {message.address: message.params for message in messages}
    assert len(session.scene.streams) == 2
    for stream in session.scene.streams:
        address = f"/adm/obj/{stream.id}"
        assert last[f"{address}/azim"] == pytest.approx([stream.azimuth], abs=5)
        assert last[f"{address}/aed"] == [*last[f"{address}/azim"], 0, 1]
        assert last[f"{address}/name"] in (["speech"], [f"stream {stream.id}"])
        gains = [message.params[0] for message in messages if message.address == f"{address}/gain"]
        assert (gains[0], gains[-1]) == (1, 0)
    assert {m.params[0] for m in messages if m.address == "/rtsep/presence"} == set(session.scene.presence)
    assert last["/rtsep/event"][0] in {event.label for event in session.scene.events}


def test_with_split_outputs_an_adm_object_is_its_streams_channel(talk_file, monkeypatch):
    process = rtsep.Engine.process

    def renumbered(engine, block):
        """Stream 1 closes at 0.3 s, and then the fifth talker finds only its channel free, and the sixth none."""
        output = process(engine, block)
        reports = []
        for report in output.reports:
            first, second = report.streams
            later = (replace(first, id=5), second, replace(second, id=6))
            streams = (first, second) if report.time < 0.35 else (second,) if report.time < 0.45 else later
            reports.append(replace(report, streams=streams))
        return replace(output, reports=tuple(reports))

    options = {"settings": rtsep.Settings(azimuths=(40, -30)), "mix": rtsep.Mix(split=True), "duration_seconds": 0.65}
    monkeypatch.setattr(
        "rtsep.live.session.warm_up", lambda *_: monkeypatch.setattr(rtsep.Engine, "process", renumbered)
    )
    with socket.socket(type=socket.SOCK_DGRAM) as receiver:
        receiver.bind(("127.0.0.1", 0))
        receiver.settimeout(60)
        with rtsep.LiveSession(replay=talk_file, osc=f"127.0.0.1:{receiver.getsockname()[1]}", **options) as session:
            list(session)
        said = defaultdict(list)
        while said["/adm/obj/2/gain"][-1:] != [0]:
            message = OscMessage(receiver.recv(4096))
            said[message.address].append(message.params[0])
    assert {address.split("/")[3] for address in said if address.startswith("/adm")} == {"1", "2"}
    assert [gain for gain, _ in groupby(said["/adm/obj/1/gain"])] == [1, 0, 1, 0]
    assert [said[f"/rtsep/stream/{n}/channel"][0] for n in (5, 2, 6)] == [1, 2, 0]


@pytest.mark.parametrize(("label", "name"), [("x" * 200, "x" * 128), ("鳥" * 100, "鳥" * 42)], ids=["ascii", "wide"])
def test_an_osc_name_is_cut_to_the_standards_length(two_talkers, label, name):
    output = rtsep.Engine(16000, rtsep.Settings(azimuths=(40,))).process(two_talkers.mixture[:2400])
    report = replace(output.reports[0], streams=(replace(output.reports[0].streams[0], label=label),))
    with socket.socket(type=socket.SOCK_DGRAM) as receiver:
        receiver.bind(("127.0.0.1", 0))
        receiver.settimeout(60)
        with closing(OscSender(f"127.0.0.1:{receiver.getsockname()[1]}")) as sender:
            sender.put(replace(output, reports=(report,)))
            while not (message := OscMessage(receiver.recv(4096))).address.endswith("/name"):
                pass
    assert message.params == [name]


def test_a_replay_takes_the_chosen_track(cli, tmp_path):
    with av.open(tmp_path / "camera.mov", "w") as container:
        tracks = [container.add_stream("pcm_s16le", rate=16000, layout="stereo") for _ in range(2)]
        for track, level in zip(tracks, (4096, 8192), strict=True):
            frame = av.AudioFrame.from_ndarray(np.full((1, 6400), level, np.int16), "s16", "stereo")
            frame.sample_rate, frame.pts = 16000, 0
            container.mux([*track.encode(frame), *track.encode()])
    status, _, errors = cli("live", "--replay", tmp_path / "camera.mov", "--track", 2, "-o", tmp_path / "out")
    assert status == 0
    assert "plug in" not in errors
    np.testing.assert_array_equal(soundfile.read(tmp_path / "out/input.wav")[0], np.full((3200, 2), 0.25))
    status, _, errors = cli("live", "--track", 2)
    assert status == 2
    assert "a device has no sound tracks" in errors


def test_an_absent_osc_receiver_changes_nothing(cli, talk_file):
    with socket.socket(type=socket.SOCK_DGRAM) as deaf:
        # A socket that is connected to itself keeps the port, and the system refuses everyone else.
        deaf.bind(("127.0.0.1", 0))
        deaf.connect(deaf.getsockname())
        arguments = ("live", "--replay", talk_file, "--duration", 1, "--jsonl")
        status, out, errors = cli(*arguments, "--osc", f"127.0.0.1:{deaf.getsockname()[1]}")
    assert (status, out) == cli(*arguments)[:2]
    assert "warning" not in errors


@pytest.mark.parametrize("address", ["4001", "127.0.0.1", "127.0.0.1:x", "127.0.0.1:70000"])
def test_a_wrong_osc_address_is_refused(address):
    with pytest.raises(rtsep.InputError, match="HOST:PORT"):
        OscSender(address)


def test_a_warning_comes_and_clears(cli, two_talkers, tmp_path):
    audio = two_talkers.mixture[:32000].copy()
    audio[:16000, 1] = 0
    soundfile.write(tmp_path / "dead.wav", audio, 16000, "FLOAT")
    status, _, errors = cli("live", "--replay", tmp_path / "dead.wav")
    assert status == 0
    assert errors.index("warning: the right channel is dead") < errors.index("cleared: the right channel is dead")


def test_the_terminal_view_shows_streams_and_health(cli, talk_file, monkeypatch):
    for name, value in (("FORCE_COLOR", "1"), ("TERM", "xterm"), ("COLUMNS", "80")):
        monkeypatch.setenv(name, value)
    errors = cli("live", "--replay", talk_file, "--azimuths=40,-30", "--duration", 0.6)[2]
    console.cache_clear()
    for words in ("+40° left", "-30° right", " dB ", "Present:", "load ", "delay ", "0 dropouts"):
        assert words in errors


def test_the_mix_changes_while_it_runs(talk_file, tmp_path, monkeypatch):
    mix, changed = rtsep.Mix(keep=["no such sound"], lower_db=200), threading.Event()

    def waits_for_the_change(replay, is_ahead=Replay.is_ahead.fget):
        return is_ahead(replay) or (replay.shared.audio.written > 16000 and not changed.is_set())

    monkeypatch.setattr(Replay, "is_ahead", property(waits_for_the_change))
    with rtsep.LiveSession(replay=talk_file, folder=tmp_path / "out", mix=mix, duration_seconds=2.5) as session:
        for update in session:
            if any(report.time > 0.5 for report in update.reports):
                session.set_mix(rtsep.Mix())
                changed.set()
    mixed, capture = (soundfile.read(tmp_path / "out" / name)[0] for name in ("mix.wav", "input.wav"))
    assert np.abs(mixed[:8000]).max() < 1e-6
    np.testing.assert_allclose(mixed[-4000:], capture[-4000:], atol=1e-6)


def test_without_portaudio_it_says_what_to_install(cli, tmp_path, monkeypatch):
    (tmp_path / "sounddevice.py").write_text("raise OSError('PortAudio library not found')")
    monkeypatch.setenv("PYTHONPATH", str(tmp_path))
    status, _, errors = cli("devices")
    assert (status, len(errors.splitlines())) == (1, 1)
    assert "libportaudio2" in errors


def test_a_device_is_chosen_by_index_name_or_part():
    devices = [
        rtsep.Device(
            index=index,
            name=name,
            host_api="ALSA",
            input_channels=channels,
            output_channels=2,
            sample_rate=48000,
            is_default_input=index == 2,
            is_default_output=False,
        )
        for index, (name, channels) in enumerate([("USB", 2), ("USB mic", 1), ("Zoom H4", 2), ("HDMI", 0)])
    ]
    assert [choose_device(devices, wanted, "input").index for wanted in (None, "1", 0, "usb", "zoom")] == [
        2,
        1,
        0,
        0,
        2,
    ]
    for wanted, words in (("us", "0 USB, ALSA; 1 USB mic"), ("HDMI", "no input device"), (9, "no input device")):
        with pytest.raises(rtsep.InputError, match=words):
            choose_device(devices, wanted, "input")
