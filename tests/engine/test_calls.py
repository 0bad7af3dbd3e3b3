"""One channel is a microphone, and the other is what a call program plays."""

import numpy as np
import pytest

import rtsep
from benchmarks.measures import si_sdr_db
from benchmarks.scenes import Part, build_scene
from rtsep.dsp.stft import Transform
from rtsep.engine.intake import Intake
from rtsep.offline.audio_input import AudioInput
from rtsep.offline.first_pass import find_microphones, without_echo
from rtsep.rigs.builtin import spaced_omnis
from rtsep.simulation.room import Room
from rtsep.simulation.sources import levelled, source

RATE = 16000
TIMES = np.arange(10 * RATE) / RATE
FAR_TURNS, NEAR_TURNS = ((3, 6.5), (8.5, 10)), ((0.5, 2.6), (7, 8.2))


def during(spans):
    return sum(np.clip(np.minimum(TIMES - start, end - TIMES) / 0.02, 0, 1) for start, end in spans)


def call(echo_db, delay_seconds=0.08, near_turns=NEAR_TURNS):
    """The recording, and the near side's own part of its left channel. The loudspeaker distorts."""
    room = Room(spaced_omnis(0.1), RATE, 0.4)
    far = levelled(source("voice-it", RATE, 10, 20)) * during(FAR_TURNS)
    near = levelled(room.image(source("voice-en", RATE, 10, 20), 20))[:, 0] * during(near_turns)
    echo = room.image(np.tanh(8 * np.roll(np.r_[far, 0 * far], round(delay_seconds * RATE))[: len(far)]), -40)[:, 0]
    echo *= far.std() / echo.std() * 10 ** (echo_db / 20)
    hiss = levelled(np.random.default_rng(0).normal(size=len(far)), -35)
    return np.float32(np.c_[near + echo + hiss, far]), near


@pytest.mark.parametrize(("echo_db", "two_pass"), [(-3, False), (-3, True), (-100, False)])
def test_the_far_sides_echo_is_nobodys_turn_and_no_stream(echo_db, two_pass):
    mixture, near = call(echo_db)
    found = rtsep.separate(mixture, RATE, two_pass=two_pass)
    assert (len(found.streams), found.scene.warnings) == (2, ())
    near_active, far_active = (during(stream.active) > 0 for stream in found.scene.streams)
    assert not near_active[during((start + 0.25, end - 0.25) for start, end in FAR_TURNS) > 0].any()
    assert min(near_active[during(NEAR_TURNS) > 0].mean(), far_active[during(FAR_TURNS) > 0].mean()) > 0.8
    later = TIMES > 3.5
    assert si_sdr_db(found.streams[1][later, 0], near[later]) > 10
    np.testing.assert_allclose(sum(found.streams.values()) + found.background, mixture, atol=1e-5)


def test_in_double_talk_the_near_side_is_kept_and_the_echo_turned_down():
    mixture, near = call(0, 0.2, near_turns=((0.5, 2.6), (8.5, 10)))
    mixture = mixture[:-37, ::-1]
    audio = AudioInput(RATE, 2, lambda: [mixture])
    microphones = find_microphones(audio, rtsep.Settings())
    assert (microphones.is_call, microphones.far_channel) == (True, 0)
    heard = np.concatenate(list(without_echo(audio, microphones, rtsep.Settings()).blocks()))
    assert si_sdr_db(heard[:, 0], mixture[:, 0]) > 25
    both, far_alone = np.s_[9 * RATE : len(mixture)], np.s_[3 * RATE : 7 * RATE]
    assert si_sdr_db(heard[both, 1], near[both]) > si_sdr_db(mixture[both, 1], near[both]) + 2
    assert heard[far_alone, 1].std() < mixture[far_alone, 1].std() / 30


@pytest.mark.parametrize("rig", ["binaural", spaced_omnis(0.6)], ids=str)
def test_a_microphone_that_drops_out_and_comes_back_is_no_call(rig):
    mixture = build_scene([Part("voice-en", 50), Part("voice-it", -30)], 3, rig=rig, rt60_seconds=0.6).mixture
    mixture[:RATE, 1] = 0
    intake = Intake(transform := Transform(RATE, 0.016), 2)
    frames = [intake.step(hop) for hop in np.ascontiguousarray(mixture).reshape(-1, transform.hop_frames, 2)]
    assert not any(frame.is_call for frame in frames)
    assert all(frame.has_direction for frame in frames if frame.seconds > 2)
