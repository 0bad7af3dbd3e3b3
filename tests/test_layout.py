"""The rules of the layout that import-linter cannot state."""

import ast
import tomllib
from importlib.util import resolve_name
from pathlib import Path

import pytest

PROJECT = Path(__file__).resolve().parents[1]
SETUPTOOLS = tomllib.loads((PROJECT / "pyproject.toml").read_text(encoding="utf-8"))["tool"]["setuptools"]
FOLDERS = {folder: package for package, folder in SETUPTOOLS["package-dir"].items()}


def package_of(path):
    top, *inner = path.parent.relative_to(PROJECT).parts
    return ".".join([FOLDERS.get(top, top), *inner])


def modules_in(*folders):
    return [path for folder in folders for path in (PROJECT / folder).rglob("*.py")]


def trespasses(code, package):
    """What `code` imports of the underscored names of packages that it is not in."""
    names = []
    for node in ast.walk(ast.parse(code)):
        if isinstance(node, ast.Import):
            names += [alias.name for alias in node.names]
        elif isinstance(node, ast.ImportFrom):
            base = resolve_name("." * node.level + (node.module or ""), package)
            names += [f"{base}.{alias.name}" for alias in node.names]
    for name in names:
        parts = name.split(".")
        hidden = [at for at, part in enumerate(parts) if part.startswith("_") and not part.endswith("__")]
        if any(package.split(".")[:at] != parts[:at] for at in hidden):
            yield name


@pytest.mark.parametrize(
    ("code", "is_allowed"),
    [
        ("from rtsep.cli._options import x", True),
        ("from .. import _options", True),
        ("from rtsep import __version__", True),
        ("from rtsep.store import _sofa", False),
        ("def f():\n import rtsep.cli.batch._workers", False),
        ("from ..batch._workers import x", False),
    ],
)
def test_the_rule_for_underscores(code, is_allowed):
    assert is_allowed != any(trespasses(code, "rtsep.cli.commands"))


def test_an_underscored_module_is_imported_only_from_within_its_package():
    """Tests and benchmarks may look inside."""
    paths = modules_in(*FOLDERS, "training", "scripts")
    found = [f"{path}: {name}" for path in paths for name in trespasses(path.read_bytes(), package_of(path))]
    assert found == []


def test_no_module_takes_a_name_from_the_packages_own_init():
    """That file lists the public API, and so imports from all over. Its modules are not names of its own."""
    found = []
    for path in modules_in(*FOLDERS):
        for node in ast.walk(ast.parse(path.read_bytes())):
            if isinstance(node, ast.Import):
                found += [path for alias in node.names if alias.name == "rtsep"]
            elif isinstance(node, ast.ImportFrom) and node.module == "rtsep":
                found += [path for alias in node.names if not any((PROJECT / "rtsep").glob(f"{alias.name}*"))]
    assert found == []


def test_every_package_is_installed():
    assert set(SETUPTOOLS["packages"]) == set(map(package_of, modules_in(*FOLDERS)))
