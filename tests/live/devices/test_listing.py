import pytest

import rtsep
from rtsep.live.devices.listing import choose_device, list_entries


def inputs(*entries, default=0):
    return [
        rtsep.Device(
            index=index,
            name=name,
            host_api=host_api,
            input_channels=2,
            output_channels=0,
            sample_rate=48000,
            is_default_input=index == default,
            is_default_output=False,
        )
        for index, (name, host_api) in enumerate(entries)
    ]


def test_each_device_is_listed_once(windows_host):
    found = [(each.index, each.is_default_input, each.is_default_output) for each in rtsep.list_devices()]
    assert found == [(10, False, True), (11, False, False), (12, True, False)]


def test_the_command_lists_each_once_unless_asked_for_all(windows_host, cli, monkeypatch):
    monkeypatch.setenv("COLUMNS", "160")
    assert [cli("devices", *flags)[1].count("ZOOM") for flags in ([], ["--all"])] == [1, 4]


def test_a_name_gives_the_best_api_and_every_entry_can_still_be_had(windows_host):
    entries = list_entries()
    wanted = {
        None: 12,
        "zoom": 12,
        "Microphone (ZOOM H6 Multi Track": 12,
        "Microphone Array (Laptop)": 11,
        "soundmapper": 12,
        "1": 1,
        7: 7,
        "Microphone (ZOOM H6 Multi Track, MME": 1,
        "(Laptop), Windows DirectSound": 7,
        "stereo mix": 14,
        "Line (ZOOM H6 Wave)": 13,
    }
    assert {name: choose_device(entries, name, "input").index for name in wanted} == wanted
    assert [choose_device(entries, name, "output").index for name in ("default", "speakers")] == [10, 10]
    with pytest.raises(rtsep.InputError, match=r"several input devices \(11 [^;]*; 12 [^;]*\):"):
        choose_device(entries, "microphone", "input")


def test_mme_has_the_devices_true_rate(windows_host):
    assert {each.sample_rate for each in list_entries() if each.host_api != "Windows WDM-KS"} == {48000}


@pytest.mark.parametrize("apis", [["Core Audio"], ["MME", "Windows DirectSound", "Windows WASAPI"]])
def test_two_identical_devices_stay_two(apis, monkeypatch):
    name = "Microphone (USB Advanced Audio Device)"
    entries = inputs(*((name[:31] if api == "MME" else name, api) for api in apis for _ in range(2)))
    monkeypatch.setattr("rtsep.live.devices.listing.list_entries", lambda: entries)
    assert [(each.host_api, each.is_default_input) for each in rtsep.list_devices()] == [
        (apis[-1], True),
        (apis[-1], False),
    ]
    with pytest.raises(rtsep.InputError, match="give its index"):
        choose_device(entries, "usb", "input")


def test_only_a_name_that_mme_cut_stands_for_a_longer_one(monkeypatch):
    entries = inputs(("Line", "MME"), ("Line 2", "Windows WASAPI"))
    monkeypatch.setattr("rtsep.live.devices.listing.list_entries", lambda: entries)
    assert rtsep.list_devices() == entries
