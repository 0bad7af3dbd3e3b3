"""As much of netCDF, which SOFA files are, as rtsep reads. Its format 4 is HDF5, and SciPy reads the classic ones."""

import io
import math
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import Any, NamedTuple

import h5py
import numpy as np
from scipy.io import netcdf_file

from rtsep.dsp.arrays import Floats
from rtsep.errors import InputError


class Variable:
    """A named array. Nothing but `read` touches its values, so that what it declares can be checked first."""

    def __init__(self, values: h5py.Dataset | Floats, attributes: Mapping[str, Any]) -> None:
        self._values, self._attributes = values, attributes
        self.shape: tuple[int, ...] = values.shape or ()
        self.value_count = max(math.prod(self.shape), math.prod(getattr(values, "chunks", None) or ()))
        """How many values a read may unpack. A chunk can be larger than its array."""
        self.is_plain = values.dtype.itemsize <= 8 or values.dtype.kind == "S"
        """Whether it holds numbers or text."""

    def text(self, attribute: str) -> str:
        return _text(self._attributes.get(attribute))

    def read(self) -> Floats:
        if self._values.dtype.kind not in "iuf":
            raise InputError("it holds other values where numbers belong")
        values = np.array(self._values[()], np.float64, ndmin=1, copy=None)
        if "scale_factor" in self._attributes or "add_offset" in self._attributes:
            values = values * self._attributes.get("scale_factor", 1) + self._attributes.get("add_offset", 0)
        return values


class NetCdf(NamedTuple):
    variables: Mapping[str, Variable]
    attributes: Mapping[str, Any]

    def text(self, attribute: str) -> str:
        return _text(self.attributes.get(attribute))


@contextmanager
def open_netcdf(path: Path, *, most_bytes: int) -> Iterator[NetCdf]:
    """`most_bytes` bounds a classic file, which is read whole. It is not compressed."""
    # Python opens it, because the C libraries misread names outside Windows' code page.
    with path.open("rb") as file:
        if not file.peek().startswith(b"CDF"):
            with h5py.File(file, "r") as opened:
                yield NetCdf(dict(_variables(opened)), opened.attrs)
            return
        if path.stat().st_size > most_bytes:
            raise InputError(f"it is larger than {most_bytes // 10**6:,} MB")
        # From memory, a size that the header only claims allocates nothing.
        with netcdf_file(io.BytesIO(file.read()), mmap=False) as classic:
            variables = {name: Variable(each.data, vars(each)) for name, each in classic.variables.items()}
            yield NetCdf(variables, vars(classic))


def _variables(file: h5py.File) -> Iterator[tuple[str, Variable]]:
    for name in file:
        # HDF5 can take values from any other file on the computer. netCDF never does.
        link = file.get(name, getlink=True)
        member = file[name] if isinstance(link, h5py.HardLink) else None
        if member is None or (isinstance(member, h5py.Dataset) and (member.external or member.is_virtual)):
            raise InputError(f"its {name} is only a link to values that lie elsewhere")
        if isinstance(member, h5py.Dataset):
            yield name, Variable(member, member.attrs)


def _text(attribute: object) -> str:
    if isinstance(attribute, np.ndarray) and attribute.size == 1:
        attribute = attribute.item()
    if isinstance(attribute, bytes):
        attribute = attribute.decode(errors="replace")
    return attribute.strip("\0 ") if isinstance(attribute, str) else ""
