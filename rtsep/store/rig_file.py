"""Rigs by name or from files, and the rig file that calibration writes."""

import os
from pathlib import Path
from typing import Annotated

import numpy as np
from pydantic import BaseModel, Field, ValidationError

from rtsep.errors import InputError
from rtsep.rigs.builtin import builtin_rig
from rtsep.rigs.calibrated import CURVE_FREQUENCIES_HZ, Bearing, CalibratedRig
from rtsep.rigs.names import AUTO, canonical_name
from rtsep.rigs.rig import Rig
from rtsep.store._text_file import decoded
from rtsep.store._versioned import Head, check_head
from rtsep.store.atomic import write_atomically
from rtsep.store.decoder_cache import prepare_decoder
from rtsep.store.json_faults import fault_in
from rtsep.text.typed import typed_path

RIG_FORMAT = 1
MOST_RIG_BYTES = 1024**2
_KIND = "rtsep rig"
_SOFA_SIGNATURES = (b"\x89HDF", b"CDF")
_Curve = Annotated[
    list[Annotated[float, Field(ge=-60, le=60)]],
    Field(min_length=len(CURVE_FREQUENCIES_HZ), max_length=len(CURVE_FREQUENCIES_HZ)),
]


class _BearingEntry(BaseModel):
    azimuth: float = Field(ge=-90, le=90)
    lead_us: float = Field(ge=-5000, le=5000)
    level_db: _Curve
    phase_rad: _Curve


class _RigEntry(Head):
    inverted: bool
    bearings: list[_BearingEntry] = Field(min_length=3)


def load_rig(rig: str | os.PathLike[str]) -> Rig:
    """A rig by its name, or from a SOFA or calibration file, for `Settings.rig`.

    The first time, a rig that is not built in takes some seconds to fit its azimuth decoder, which is then cached.
    """
    if _is_name(rig, Path()):
        if (name := canonical_name(str(rig))) == AUTO:
            raise InputError("auto is not one rig, so there is nothing to load: use Settings(rig='auto')")
        loaded = builtin_rig(name)
    else:
        loaded = _read(Path(rig))
    prepare_decoder(loaded)
    return loaded


def loaded_unless_auto(rig: str, folder: Path = Path()) -> str | Rig:
    """What a user typed for a rig, ready for `Settings.rig`. A file is looked for from `folder`."""
    if not _is_name(rig, folder):
        return load_rig(folder / rig if os.path.lexists(folder / rig) else folder / typed_path(rig))
    name = canonical_name(rig)
    if name != AUTO:
        prepare_decoder(builtin_rig(name))
    return name


def _is_name(rig: str | os.PathLike[str], folder: Path) -> bool:
    """A name wins over a file of that name. Text that is neither, and looks like no path, is a misspelt name."""
    if not isinstance(rig, str):
        return False
    if "\0" in rig or not rig.strip():
        return True
    try:
        canonical_name(rig)
    except InputError:
        return rig.lower().startswith("pair:") or not (
            os.path.lexists(folder / rig) or Path(rig).suffix or Path(rig).name != rig
        )
    return True


def check_replaceable(path: Path) -> None:
    if path.exists():
        _calibrated(path, _start_of(path))


def save_rig(rig: CalibratedRig, path: Path) -> None:
    bearings = [
        _BearingEntry(
            azimuth=azimuth, lead_us=lead, level_db=level.round(2).tolist(), phase_rad=phase.round(3).tolist()
        )
        for azimuth, lead, level, phase in rig.bearings
    ]
    entry = _RigEntry(kind=_KIND, format=RIG_FORMAT, inverted=rig.inverted, bearings=bearings)
    path.parent.mkdir(parents=True, exist_ok=True)
    write_atomically(path, entry.model_dump_json().encode() + b"\n")


def _read(path: Path) -> Rig:
    content = _start_of(path)
    if content.startswith(_SOFA_SIGNATURES):
        from rtsep.store._sofa import read_sofa  # h5py is slow to load

        return read_sofa(path)
    return _calibrated(path, content)


def _start_of(path: Path) -> bytes:
    try:
        with path.open("rb") as file:
            return file.read(MOST_RIG_BYTES + 1)
    except OSError as error:
        raise InputError(f"cannot read the rig {path}: {error.strerror}") from None


def _calibrated(path: Path, content: bytes) -> CalibratedRig:
    if len(content) > MOST_RIG_BYTES:
        raise InputError(
            f"{path} is not a rig file: it is no SOFA file, and is larger than 1 MB; it was left untouched"
        )
    entry = _entry(path, content)
    bearings = [Bearing(b.azimuth, b.lead_us, np.array(b.level_db), np.array(b.phase_rad)) for b in entry.bearings]
    return CalibratedRig(path.name, bearings, inverted=entry.inverted)


def _entry(path: Path, content: bytes) -> _RigEntry:
    try:
        text = decoded(content)
    except InputError as error:
        was_a_rig = _KIND.encode() in content
        raise _refusal(path, str(error) if was_a_rig else "it is not text", was_a_rig=was_a_rig) from None
    try:
        check_head(text.encode(), _KIND, RIG_FORMAT)
        return _RigEntry.model_validate_json(text)
    except InputError as error:
        raise InputError(f"rig {path}: {error}") from None
    except ValidationError as error:
        raise _refusal(path, fault_in(text, error), was_a_rig=_KIND in text) from None
    except ValueError as error:
        raise _refusal(path, str(error), was_a_rig=False) from None


def _refusal(path: Path, cause: str, *, was_a_rig: bool) -> InputError:
    verdict = "is damaged" if was_a_rig else "is not a rig file from rtsep calibrate"
    return InputError(f"{path} {verdict} ({cause}); it was left untouched")
