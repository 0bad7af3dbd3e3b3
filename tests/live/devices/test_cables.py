"""The loopback drivers of macOS and Windows, by the names that they give their devices."""

import pytest

import rtsep
from rtsep.live.devices.cables import find_cable, find_server_plugin

PLAYED, HEARD = "CABLE Input (VB-Audio Virtual Cable)", "CABLE Output (VB-Audio Virtual Cable)"


def devices(*rows):
    return [
        rtsep.Device(
            index=index,
            name=name,
            host_api=host_api,
            input_channels=inputs,
            output_channels=outputs,
            sample_rate=48000,
            is_default_input=False,
            is_default_output=False,
        )
        for index, (name, host_api, inputs, outputs) in enumerate(rows)
    ]


MAC = devices(
    ("MacBook Pro Microphone", "Core Audio", 1, 0),
    ("BlackHole 16ch", "Core Audio", 16, 16),
    ("BlackHole 2ch", "Core Audio", 2, 2),
)
WINDOWS = devices(
    (HEARD[:31], "MME", 2, 0),
    (PLAYED[:31], "MME", 0, 2),
    ("CABLE In 16ch (VB-Audio Virtual Cable)", "Windows WASAPI", 0, 16),
    (PLAYED, "Windows WASAPI", 0, 2),
    (HEARD, "Windows WASAPI", 2, 0),
    ("Microphone (USB)", "Windows WASAPI", 2, 0),
)


def test_the_stereo_cable_is_found_with_the_name_of_its_other_end():
    assert find_cable(MAC, "darwin", MAC[0], None) == (MAC[2], "BlackHole 2ch")
    assert find_cable(MAC[:2], "darwin", MAC[0], None) == (MAC[1], "BlackHole 16ch")
    assert find_cable(WINDOWS, "win32", WINDOWS[5], None) == (WINDOWS[3], HEARD)


def test_another_cable_may_be_the_input():
    assert find_cable(MAC, "darwin", MAC[1], None).played == MAC[2]


@pytest.mark.parametrize(
    ("entries", "platform", "heard"), [(MAC, "darwin", 2), (WINDOWS, "win32", 4), (WINDOWS, "win32", 0)]
)
def test_the_cables_own_end_is_refused_as_the_input(entries, platform, heard):
    with pytest.raises(rtsep.InputError, match="would hear itself"):
        find_cable(entries, platform, entries[heard], None)


def test_the_cable_is_not_played_to_twice():
    with pytest.raises(rtsep.InputError, match="twice"):
        find_cable(WINDOWS, "win32", None, WINDOWS[1])


@pytest.mark.parametrize(("platform", "words"), [("darwin", "brew install blackhole-2ch"), ("win32", "VB-CABLE")])
def test_without_a_cable_it_says_what_to_install(platform, words):
    with pytest.raises(rtsep.RtsepError, match=words):
        find_cable(MAC[:1], platform, None, None)


def test_either_plug_in_leads_to_the_sound_server():
    linux = devices(("default", "ALSA", 32, 32), ("pipewire", "ALSA", 64, 64), ("pulse", "ALSA", 32, 32))
    assert [find_server_plugin(linux[:count]).name for count in (3, 2)] == ["pulse", "pipewire"]
    with pytest.raises(rtsep.RtsepError, match="libasound2-plugins"):
        find_server_plugin(linux[:1])
