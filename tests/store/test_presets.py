import pytest

import rtsep

TEXT = 'rig = "pair:0.1"\nazimuths = [30, -45]\nmax_sources = 3\n'
MEANT = rtsep.Settings(rig="pair:0.1", azimuths=(30, -45), max_sources=3)


def test_the_bundled_presets():
    assert rtsep.load_preset("default") == rtsep.Settings()
    assert rtsep.load_preset("Low_Latency").latency_ms == 8
    assert rtsep.load_preset("meeting").max_sources > 4


@pytest.mark.parametrize(
    "content",
    [
        *(TEXT.encode(encoding) for encoding in ("utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be")),
        TEXT.replace("\n", "\r\n").encode(),
        TEXT.replace("3\n", '"3"').replace("[30, -45]", '["30°", "−45"]').encode("utf-32"),
        f"# Zoë\n{TEXT.strip()}  # café".encode("cp1252"),
        TEXT.upper().replace("_", "-").encode(),
        TEXT.replace("-", "−").replace('"p', "“p").replace('1"', "1”").encode(),
        TEXT.replace("0.1", "10 cm").replace("[30, -45]", '"30°; − 45,0"').encode(),
    ],
)
def test_a_preset_as_people_save_it(tmp_path, content):
    (tmp_path / "mine.toml").write_bytes(content)
    assert rtsep.load_preset(tmp_path / "mine.toml") == MEANT


@pytest.mark.parametrize("rig", ["pair:10cm", "PAIR:0,1", " pair : 100 mm ", "pair:.10m"])
@pytest.mark.parametrize("azimuths", ["30,-45", " +30 , −45, ", "30 -45", "[30, -45]"])
def test_options_as_people_type_them(rig, azimuths):
    assert rtsep.Settings(rig=rig, azimuths=azimuths, max_sources=3) == MEANT


@pytest.mark.parametrize("azimuths", ["22,5 -45,5", "22,5, -45", "30 22,25"])
def test_a_comma_that_may_be_decimal_is_not_guessed_at(azimuths):
    with pytest.raises(rtsep.InputError, match="may be decimal"):
        rtsep.Settings(azimuths=azimuths)


def test_commas_that_can_only_part_numbers():
    assert rtsep.Settings(azimuths="-30,0, 30,60").azimuths == (-30, 0, 30, 60)
    assert rtsep.Settings(azimuths="22,5; -45").azimuths == (22.5, -45)


@pytest.mark.parametrize(
    "array", ["[22,5,-45]", "[ 22,5,-45, ]", "[22, 5, -45]", "[22.0,5, -45]", "[22, 5, -45]  # not [22,5, -45]"]
)
def test_commas_in_a_preset_that_can_only_part_numbers(tmp_path, array):
    (tmp_path / "mine.toml").write_text(f"# azimuths = [1,5, 30]\nazimuths = {array}")
    assert rtsep.load_preset(tmp_path / "mine.toml").azimuths == (22, 5, -45)


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (b"latncy_ms = 8", "did you mean 'latency_ms'"),
        (b"max_sources = 99", "max_sources = 99"),
        (b"max_sources = true", "max_sources"),
        (b"azimuths = [true]", "azimuths"),
        (b"rig = pair:0.1", 'rig = "pair:0.1"'),
        (b'rig = "a\\u0000.rig"', "unknown rig"),
        (b"latency_ms = nan", "latency_ms"),
        (b"rig = ", "line 1|end of document"),
        (b'rig = "xy"\nRIG = "ortf"', "twice"),
        (b'\nrig = "#caf\xe9.rig"', "line 2"),
        (rb'rig = "C:\Users\me\my.rig"', "line 1.*backslash"),
        (rb'rig = "rigs\studio.rig"', "line 1.*backslash"),
        (rb'rig = "rigs\booth.rig"', "backslash"),
        (b"rig = 'C:\\my.rig'\nlatency_ms = 8,5", "line 2.*latency_ms = 8.5"),
        (b"azimuths = [22,5, -45]", r"\[22,5, -45\] may be decimal"),
        (b"Azimuths = [\n  22,5,  # Ann's [left]\n  -45,\n]", "may be decimal"),
        (b'rig = ""', "unknown rig"),
        pytest.param(b"#" * 100_000, "larger", id="huge"),
        pytest.param(b"a = " + b"[" * 5000, "TOML", id="deep"),
    ],
)
def test_a_wrong_preset_names_the_file_and_the_cause(tmp_path, content, cause):
    (tmp_path / "mine.toml").write_bytes(content)
    with pytest.raises(rtsep.InputError, match=rf"mine\.toml.*({cause})"):
        rtsep.load_preset(tmp_path / "mine.toml")
