"""SOFA files in the forms that other programs write, and in forms that none should."""

import h5py
import netCDF4
import numpy as np
import pytest

import rtsep
from rtsep._bundled import bundled_arrays
from rtsep.store._sofa import read_sofa


def write_head(path, form="NETCDF4", *, packed=False):
    """KEMAR, with only what a rig cannot do without."""
    head = bundled_arrays("kemar.npz")
    azimuths_deg, impulses = head["azimuths_deg"][::4], head["impulses"][::4]
    with netCDF4.Dataset(path, "w", format=form) as file:
        for name, size in zip("MRNCI", (*impulses.shape, 3, 1), strict=True):
            file.createDimension(name, size)
        responses = file.createVariable("Data.IR", "i4" if packed else "f8", tuple("MRN"))
        if packed:
            responses.scale_factor, responses.add_offset = 1e-9, 0.1
        responses[:] = impulses.astype(float)
        file.createVariable("Data.SamplingRate", "f8", "I")[:] = 44100
        positions = file.createVariable("SourcePosition", "f8", tuple("MC"))
        positions[:] = np.stack(np.broadcast_arrays(azimuths_deg, 0, 1.4), axis=1)
        positions.Units = "degree, degree, metre"
    return path


def responses(path):
    return read_sofa(path).responses(np.array([500.0, 3000]), np.array([-50.0, 0, 50]))


def test_a_head_opens_under_any_name(tmp_path):
    (tmp_path / "José 会议").mkdir()
    moved = write_head(tmp_path / "head.sofa").rename(tmp_path / "José 会议" / "Zoë.SOFA")
    left, right = np.abs(responses(moved)[2, :, 1])
    assert left > 2 * right


@pytest.mark.parametrize(("form", "packed"), [("NETCDF3_CLASSIC", False), ("NETCDF3_64BIT", True), ("NETCDF4", True)])
def test_every_form_of_netcdf_gives_the_same_head(tmp_path, form, packed):
    expected = responses(write_head(tmp_path / "plain.sofa"))
    np.testing.assert_allclose(responses(write_head(tmp_path / "a.sofa", form, packed=packed)), expected, atol=1e-5)


@pytest.mark.parametrize("form", ["NETCDF3_CLASSIC", "NETCDF4"])
@pytest.mark.parametrize("kept_bytes", [4, 60, 3000, -100])
def test_a_file_that_is_cut_short_is_called_damaged(tmp_path, form, kept_bytes):
    (tmp_path / "cut.sofa").write_bytes(write_head(tmp_path / "a.sofa", form).read_bytes()[:kept_bytes])
    with pytest.raises(rtsep.InputError, match=r"cut\.sofa is damaged"):
        rtsep.load_rig(tmp_path / "cut.sofa")


def dataset(*arguments, **options):
    return lambda file, name: file.create_dataset(name, *arguments, **options)


@pytest.mark.parametrize(
    ("name", "replace", "cause"),
    [
        ("SourcePosition", lambda *_: None, "it has no SourcePosition"),
        ("SourcePosition", dataset(data=np.ones((9, 3))), "18 measurements but 9 positions"),
        ("Data.IR", dataset((18, 2), "f8"), r"shaped \(18, 2\)"),
        ("Data.IR", dataset((18, 2, 8, 2), "f8"), "several emitters"),
        ("Data.IR", dataset((18, 2, 8), "f8"), "empty or impossible"),
        ("Data.IR", dataset((18, 2, 8), "f8", fillvalue=np.nan), "empty or impossible"),
        ("Data.IR", dataset((18, 2, 8), "V1000"), "neither numbers nor text"),
        ("Data.IR", dataset((18, 2, 8), "S1000"), "where numbers belong"),
        ("Data.IR", dataset((18, 2, 8), "f8", maxshape=(18, 2, None), chunks=(1, 1, 2 * 10**8)), "100,000,000 values"),
        ("Data.IR", dataset((18, 2, 8), "f8", external="other.bin"), "lie elsewhere"),
        ("Data.IR", lambda file, name: file.update({name: h5py.ExternalLink("other.sofa", name)}), "lie elsewhere"),
        ("Data.SamplingRate", dataset(data=[0.0]), "empty or impossible"),
    ],
)
def test_a_wrong_variable_is_refused_with_the_cause(tmp_path, name, replace, cause):
    with h5py.File(write_head(tmp_path / "a.sofa"), "r+") as file:
        del file[name]
        replace(file, name)
    with pytest.raises(rtsep.InputError, match=rf"a\.sofa.*{cause}"):
        rtsep.load_rig(tmp_path / "a.sofa")
