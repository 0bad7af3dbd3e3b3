"""Settings from TOML files."""

import os
import re
import tomllib
from contextlib import suppress
from pathlib import Path

from rtsep._bundled import bundled_path
from rtsep.engine.settings import Settings
from rtsep.errors import InputError
from rtsep.rigs.rig import Rig
from rtsep.store._text_file import decoded
from rtsep.store.rig_file import loaded_unless_auto
from rtsep.text.typed import may_have_decimal_commas, plain, suggestion, typed_path

MOST_PRESET_BYTES = 64 * 1024
_EXAMPLE = 'rig = "pair:0.1" or latency_ms = 8.5'
_BACKSLASHES = (
    'In double quotes a backslash begins an escape, and only Windows takes it between folders: use /, as in "C:/my.rig"'
)
_AZIMUTH_ARRAY = re.compile(r"""^\s*["']?azimuths["']?\s*=\s*\[([^]"']*)]""", re.IGNORECASE | re.MULTILINE)
_PLAIN_PUNCTUATION = str.maketrans(
    {
        "\u2018": "'",
        "\u2019": "'",
        "—": "-",
        "−": "-",
        "–": "-",
        "“": '"',
        "”": '"',
        "„": '"',
        "\u00a0": " ",
        "\u202f": " ",
    }
)


def preset_names() -> list[str]:
    return sorted(path.stem for path in bundled_path(".").glob("*.toml"))


def load_preset(preset: str | os.PathLike[str]) -> Settings:
    """The settings in a bundled preset, by its name, or in a TOML file. What it leaves out keeps its default."""
    name = plain(str(preset)).lower().replace("_", "-")
    path = bundled_path(f"{name}.toml") if isinstance(preset, str) and name in preset_names() else typed_path(preset)
    if not os.path.lexists(path) and path.name == str(preset) and not path.suffix:
        raise InputError(f"unknown preset {str(preset)!r}: {suggestion(name, preset_names())}")
    try:
        text = _text(path)
        values = _with_plain_keys(_parsed(text))
        _check_commas(text)
        if isinstance(rig := values.get("rig"), str):
            values["rig"] = _rig(rig, path.parent)
        return Settings.model_validate(values)
    except InputError as error:
        raise InputError(f"preset {path}: {error}") from None


def _text(path: Path) -> str:
    try:
        with path.open("rb") as file:
            content = file.read(MOST_PRESET_BYTES + 1)
    except OSError as error:
        raise InputError(str(error.strerror)) from None
    if len(content) > MOST_PRESET_BYTES:
        raise InputError(f"it is larger than {MOST_PRESET_BYTES // 1024} kB, so it is not a preset")
    return decoded(content)


def _parsed(text: str) -> dict[str, object]:
    try:
        return _toml(text)
    except (ValueError, RecursionError) as error:
        advice = f"Write lines such as {_EXAMPLE}"
        with suppress(ValueError, RecursionError):
            _toml(text.replace("\\", "/"))
            advice = _BACKSLASHES
        raise InputError(f"it is not valid TOML: {error}. {advice}") from None


def _toml(text: str) -> dict[str, object]:
    try:
        return tomllib.loads(text)
    except tomllib.TOMLDecodeError:  # word processors curl quotes and lengthen minus signs
        return tomllib.loads(text.translate(_PLAIN_PUNCTUATION))


def _check_commas(text: str) -> None:
    """TOML reads [22,5, -45] as three directions. Only the text shows that two may have been meant."""
    array = _AZIMUTH_ARRAY.search(re.sub("#.*", "", text.translate(_PLAIN_PUNCTUATION)))
    if array and may_have_decimal_commas(typed := " ".join(array[1].split()).rstrip(",")):
        raise InputError(
            f"azimuths: a comma in [{typed}] may be decimal; write 22.5 with a point, and a space after each comma"
        )


def _rig(typed: str, folder: Path) -> str | Rig:
    try:
        return loaded_unless_auto(typed, folder)
    except InputError as error:
        # "rigs\new.rig" is valid TOML, with a line break in it.
        if re.search(r"[\b\t\n\f\r]", typed) or ("\\" in typed and os.sep != "\\"):
            raise InputError(f"{error}. {_BACKSLASHES}") from None
        raise


def _with_plain_keys(values: dict[str, object]) -> dict[str, object]:
    renamed: dict[str, object] = {}
    for key, value in values.items():
        name = plain(key).lower().replace("-", "_").replace(" ", "_")
        if name in renamed:
            raise InputError(f"{name!r} is set twice")
        renamed[name] = value
    return renamed
