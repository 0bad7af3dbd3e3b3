import pytest

from rtsep.errors import InputError
from rtsep.store.everyday_file import load_everyday_model


@pytest.fixture
def path(tmp_path, monkeypatch, everyday_model):
    monkeypatch.setenv("RTSEP_MODELS_DIR", str(tmp_path / "models"))
    (tmp_path / "models").mkdir()
    return tmp_path / "models/yamnet.tflite"


def test_a_file_that_is_there_is_used_whatever_its_checksum(cli, path, everyday_model):
    assert "everyday" not in cli("sounds", "list")[1]
    path.write_bytes(own := everyday_model.read_bytes().replace(b"MLIR Converted", b"MLIR converted"))
    assert own != everyday_model.read_bytes()
    assert "dog\teveryday" in cli("sounds", "list")[1]
    assert "everyday: there, your own file" in cli("models", "list")[1]


@pytest.mark.parametrize(("kept", "cause"), [(None, "missing"), (1000, "cut short"), (-1, "another file")])
def test_a_wrong_model_file_is_named(cli, path, everyday_model, talk_file, kept, cause):
    if kept:
        path.write_bytes(everyday_model.read_bytes()[:kept] if kept > 0 else b"<html>Not found</html>")
    status, _, errors = cli("process", talk_file, "-o", path.parent, "--sounds", "everyday")
    assert (status, cause in " ".join(errors.split()), str(path) in "".join(errors.split())) == (2, True, True)


def test_layers_that_do_not_fit_together_never_reach_the_kernels(path, everyday_model):
    shape, swapped = (b"".join(n.to_bytes(4, "little") for n in (4, a, 1, 1, b)) for a, b in ((64, 32), (32, 64)))
    path.write_bytes(everyday_model.read_bytes().replace(shape, swapped))
    with pytest.raises(InputError, match="damaged"):
        load_everyday_model()


def test_a_command_that_did_not_ask_for_it_goes_on_without_a_damaged_one(cli, path, caplog):
    path.write_bytes(b"<html>Not found</html>")
    status, listed, _ = cli("sounds", "list")
    assert (status, "speech\tbundled" in listed, f"{path} is damaged" in caplog.text) == (0, True, True)
