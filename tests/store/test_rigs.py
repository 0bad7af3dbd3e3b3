import json
import warnings
from pathlib import Path

import numpy as np
import pytest
import sofar
import soundfile
from scipy import signal

import rtsep
from benchmarks.scenes import Part, build_scene
from rtsep._bundled import bundled_arrays
from rtsep.rigs.builtin import kemar
from rtsep.rigs.measured import onset_samples
from rtsep.rigs.rig import Rig, packed_outer
from rtsep.where.binaural import fitting
from rtsep.where.binaural.store import decoder_of

RELEASED = Path(__file__).parents[1] / "fixtures" / "format-1.rig"
PLACES_DEG = (-60, -30, 0, 30, 60)


class Baffled(Rig):
    """Unequal microphones, turned unequally, on a baffle that shades the treble."""

    name = "baffled"

    def responses(self, frequencies_hz, azimuths_deg):
        angles = np.radians(azimuths_deg)[:, None, None]
        shade = 0.45 * frequencies_hz / (frequencies_hz + 1500)
        gains = (1 - shade + shade * np.cos(angles - np.radians([[70], [-35]]))) * [[1], [0.55]]
        tilt = (1 + 1j * frequencies_hz / 2500) ** np.array([[0], [-1]])
        lead_s = (0.07 * np.sin(angles) + 0.012 * np.cos(angles)) * [[1], [-1]] / 343
        return gains * tilt * np.exp(2j * np.pi * lead_s * frequencies_hz)

    def diffuse_field(self, frequencies_hz):
        coarse_hz = np.linspace(0, frequencies_hz[-1], 200)
        rows = packed_outer(self.responses(coarse_hz, np.arange(0.0, 360, 3))).mean(axis=0)
        return np.array([np.interp(frequencies_hz, coarse_hz, row) for row in rows])


@pytest.fixture(autouse=True)
def fits(monkeypatch):
    """Fitting a decoder takes seconds, and only one test is about that."""
    calls = []
    monkeypatch.setattr(fitting, "decoder_for", lambda rig: calls.append(rig) or decoder_of(kemar()))
    return calls


def located(audio, rig):
    return [stream.azimuth for stream in rtsep.separate(audio, 16000, settings=rtsep.Settings(rig=rig)).scene.streams]


def record(folder, gains=(1, 1), channels=(0, 1)):
    for place in PLACES_DEG:
        audio = build_scene([Part("voice-ru", place)], 4, rig=Baffled(), rt60_seconds=0.25).mixture
        soundfile.write(folder / f"{place}.wav", (audio * gains)[:, channels], 16000)
    return [*(folder / f"{place}.wav" for place in PLACES_DEG), "--azimuths=" + ",".join(map(str, PLACES_DEG))]


def test_calibration_locates_other_directions_and_beats_auto(cli, tmp_path):
    status, out, errors = cli("calibrate", *record(tmp_path), "-o", tmp_path / "my.rig")
    assert (status, "Mean error" in out, "louder" in errors) == (0, True, True)
    assert "swapped" not in errors
    assert "inverted" not in errors
    rig = rtsep.load_rig(tmp_path / "my.rig")
    for place in (-70, -45, -12, 18, 48):
        assert located(build_scene([Part("voice-it", place)], 3, rig=Baffled()).mixture, rig) == pytest.approx(
            [place], abs=5
        )
    gains = np.zeros(2)
    for places in ((45, -15), (-50, 10), (20, -20)):
        scene = build_scene(list(map(Part, ("voice-en", "voice-it"), places)), 7, rig=Baffled())
        for index, each in enumerate((rig, "auto")):
            gains[index] += scene.gains_db(
                rtsep.separate(scene.mixture, 16000, settings=rtsep.Settings(rig=each))
            ).mean()
    assert gains[0] > gains[1]


def test_calibration_takes_mono_pairs_that_are_quiet_late_and_offset(cli, tmp_path):
    *paths, azimuths = record(tmp_path)
    cli("calibrate", *paths, azimuths, "-o", tmp_path / "clean.rig")
    sides = [path.with_suffix(f".{side}.wav") for path in paths for side in "LR"]
    for index, side in enumerate(sides):
        audio = 1e-5 * (soundfile.read(paths[index // 2])[0][:, index % 2] + 0.2)
        soundfile.write(side, np.pad(audio, (61 * 16000, 0)), 16000, "FLOAT")
    assert cli("calibrate", *sides, "--left-right", azimuths, "-o", tmp_path / "my.rig")[0] == 0
    clean, found = (json.loads((tmp_path / name).read_text())["bearings"] for name in ("clean.rig", "my.rig"))
    assert [each["lead_us"] for each in found] == pytest.approx([each["lead_us"] for each in clean], abs=4)


def test_calibration_prompts_for_each_position_and_asks_again_after_a_silent_take(cli, tmp_path, monkeypatch):
    clips = [np.zeros((16000, 2)), *(soundfile.read(path)[0] for path in record(tmp_path)[:-1])]
    monkeypatch.setattr("rtsep.live.clip.record_clip", lambda *_: (clips.pop(0), 16000))
    monkeypatch.setattr("builtins.input", lambda: "")
    status, _, errors = cli("calibrate", "--azimuths=-60,-30,0,30,60", "-o", tmp_path / "my.rig")
    assert (status, errors.count("Go to -60° right"), errors.count("Go to"), clips) == (0, 2, 6, [])
    assert rtsep.load_rig(tmp_path / "my.rig").name == "my.rig"


def test_calibration_notices_and_allows_for_miswiring(cli, tmp_path):
    errors = cli("calibrate", *record(tmp_path, (1, -1), (1, 0)), "-o", tmp_path / "my.rig")[2]
    assert "swapped" in errors
    assert "inverted" in errors
    audio = (build_scene([Part("voice-it", 40)], 3, rig=Baffled()).mixture * [1, -1])[:, ::-1]
    assert located(audio, rtsep.load_rig(tmp_path / "my.rig")) == pytest.approx([40], abs=5)


@pytest.mark.parametrize(
    ("azimuths", "output", "cause"),
    [("0,30", "a.rig", "3 recordings but 2"), ("0,5,10", "a.rig", "span"), ("-30,0,30", "talk.wav", "not a rig file")],
)
def test_calibration_refuses_a_wrong_call(cli, tmp_path, talk_file, azimuths, output, cause):
    status, _, errors = cli("calibrate", *[talk_file] * 3, f"--azimuths={azimuths}", "-o", tmp_path / output)
    assert (status, cause in errors) == (2, True)


def test_a_released_rig_file_opens_from_a_preset_and_its_decoder_is_cached(tmp_path, fits):
    (tmp_path / "my.rig").write_bytes(RELEASED.read_bytes())
    (tmp_path / "my.toml").write_text('rig = "my.rig"')
    rigs = [rtsep.load_preset(tmp_path / "my.toml").rig for _ in range(2)]
    assert located(build_scene([Part("voice-it", 40)], 3, rig=Baffled()).mixture, rigs[1]) == pytest.approx([40], abs=5)
    assert len(fits) == 1


def test_a_decoder_is_fitted_for_a_new_rig(monkeypatch):
    monkeypatch.undo()
    audio = build_scene([Part("voice-fr", -35)], 3, rig=Baffled(), rt60_seconds=0.2).mixture
    reports = rtsep.separate(audio, 16000, settings=rtsep.Settings(rig=Baffled())).reports[10:]
    assert np.median([report.binaural.azimuth for report in reports]) == pytest.approx(-35, abs=10)


@pytest.mark.parametrize(
    ("changes", "cause"), [({"format": 2}, "newer"), ({"bearings": []}, "damaged"), ({"kind": "x"}, "not a rig")]
)
def test_a_wrong_rig_file_is_refused_by_name(tmp_path, changes, cause):
    (tmp_path / "my.rig").write_text(json.dumps(json.loads(RELEASED.read_text()) | changes))
    with pytest.raises(rtsep.InputError, match=rf"my\.rig.*{cause}"):
        rtsep.load_rig(tmp_path / "my.rig")


@pytest.mark.parametrize(
    ("right", "wrong", "cause"),
    [
        (b'"inverted": false,', b'"inverted": false', "line 5, column 2: expecting ',' delimiter"),
        (b'"azimuth": -60.0', b'"azimuth": -120', r"line 7: bearings\[0\].azimuth: .* greater than or equal to -90"),
        (b'"lead_us": -284.0,', b"", r"line 6: bearings\[0\].lead_us: it is missing"),
        (b"4.77", b'"loud"', r"line 12: bearings\[0\].level_db\[2\]: .* number"),
        (b"false", b'"Zo\xeb"', "line 4 is not UTF-8"),
        (b"\n ]\n}", b"", r"line \d{3}: it is cut short"),
    ],
)
def test_a_rig_file_that_was_edited_wrongly_gets_the_line_and_the_cause(tmp_path, right, wrong, cause):
    content = json.dumps(json.loads(RELEASED.read_text()), indent=1).encode()
    (tmp_path / "my.rig").write_bytes(content.replace(right, wrong, 1))
    with pytest.raises(rtsep.InputError, match=rf"my\.rig is damaged \({cause}"):
        rtsep.load_rig(tmp_path / "my.rig")


@pytest.mark.parametrize("pattern", ["FHK*", "CIPIC*", "UniS*"])
def test_published_heads_find_a_talker_in_a_real_office(corpus, pattern):
    rig = rtsep.load_rig(next((corpus / "sofa").glob(pattern)))
    assert ["contradict" in note for note in rig.notes] == [True] * (pattern == "UniS*")
    dry = soundfile.read(min((corpus / "speech").glob("*.flac")), 64000)[0]
    for place in (-55, 5, 35):
        response = soundfile.read(corpus / f"rooms/office-head/{place:+04d}.flac")[0]
        found = rtsep.separate(
            signal.fftconvolve(dry[:, None], response, axes=0), 16000, settings=rtsep.Settings(rig=rig)
        )
        loudest = max(found.scene.streams, key=lambda stream: found.streams[stream.id].std())
        assert loudest.azimuth == pytest.approx(place, abs=10)


def write_sofa(path, convention, **fields):
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        sofa = sofar.Sofa(convention)
        for name, value in fields.items():
            setattr(sofa, name, value)
        sofar.write_sofa(str(path), sofa)
    return path


def test_a_sparse_cartesian_sofa_file_with_its_delays_apart(tmp_path):
    head = bundled_arrays("kemar.npz")
    angles, impulses = np.radians(head["azimuths_deg"][::4]), head["impulses"][::4]
    delays = np.floor(onset_samples(impulses)).astype(int) - 10
    aligned = np.take_along_axis(impulses, delays[..., None] + np.arange(160), axis=2)
    path = write_sofa(
        tmp_path / "head.sofa",
        "SimpleFreeFieldHRIR",
        Data_IR=aligned,
        Data_Delay=delays,
        Data_SamplingRate=44100,
        SourcePosition=np.stack([np.cos(angles), np.sin(angles), 0 * angles], axis=1),
        SourcePosition_Type="cartesian",
        SourcePosition_Units="metre",
    )
    assert located(build_scene([Part("voice-it", 50)], 3).mixture, rtsep.load_rig(path)) == pytest.approx([50], abs=4)


def test_a_sofa_file_of_another_kind_is_refused_with_the_cause(tmp_path):
    spectra = write_sofa(tmp_path / "spectra.sofa", "SimpleFreeFieldHRTF")
    single = write_sofa(tmp_path / "single.sofa", "GeneralFIR", Data_IR=np.ones((1, 1, 8)), Data_Delay=np.zeros((1, 1)))
    (tmp_path / "cut.sofa").write_bytes(single.read_bytes()[:2000])
    for path, cause in (
        (spectra, "not impulse responses"),
        (single, "1 receivers"),
        (tmp_path / "cut.sofa", "damaged"),
    ):
        with pytest.raises(rtsep.InputError, match=cause):
            rtsep.load_rig(path)
