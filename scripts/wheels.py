"""Whether pip finds a wheel of every dependency on the computers that users have: `make wheels`.

It only resolves, and installs nothing. The status is 1 if the README's commands would fail on a supported system.
"""

import os
import subprocess
import sys
from collections.abc import Iterable
from pathlib import Path
from typing import NamedTuple

PROJECT = Path(__file__).resolve().parents[1] / "pyproject.toml"
_ONLY_WHEELS = "--only-binary=:all:"


class System(NamedTuple):
    name: str
    platform: str
    pythons: tuple[str, ...]
    is_supported: bool = True


SYSTEMS = (
    System("macOS 14, ARM", "aarch64-apple-darwin", ("3.11", "3.14")),
    System("Windows, x86-64", "x86_64-pc-windows-msvc", ("3.11", "3.14")),
    System("Raspberry Pi OS 12, 64-bit", "aarch64-manylinux_2_36", ("3.11",)),
    System("Raspberry Pi OS 13, 64-bit", "aarch64-manylinux_2_40", ("3.13",)),
    System("Linux, x86-64", "x86_64-manylinux_2_36", ("3.15",), is_supported=False),
    System("macOS 14, Intel", "x86_64-apple-darwin", ("3.13",), is_supported=False),
    System("Windows, ARM", "aarch64-pc-windows-msvc", ("3.14",), is_supported=False),
)


class NoWheelsError(Exception):
    """The resolver's own account of what is missing."""


def resolved(platform: str, python: str, *options: str, also: Iterable[str] = ()) -> set[str]:
    """The releases that would be installed, as `name==version`, for the project and the names in `also`."""
    command = [sys.executable, "-m", "uv", "pip", "compile", "--quiet", "--no-header", "--no-annotate"]
    target = ["--python-platform", platform, "--python-version", python, "--python", sys.executable]
    done = subprocess.run(
        [*command, "--no-python-downloads", *target, *options, str(PROJECT), "-"],
        input="\n".join(also),
        env=os.environ | {"MACOSX_DEPLOYMENT_TARGET": "14.0"},
        capture_output=True,
        text=True,
    )
    if done.returncode:
        raise NoWheelsError(" ".join(done.stderr.split()))
    return set(done.stdout.split())


def finding(platform: str, python: str) -> str:
    wheels = resolved(platform, python, _ONLY_WHEELS)
    # Plain pip first tries each package's newest release, even where only its source fits.
    names = [release.partition("==")[0] for release in wheels]
    tried = resolved(platform, python, "--no-deps", also=names)
    if sources := tried - resolved(platform, python, "--no-deps", _ONLY_WHEELS, also=names):
        return f"wheels, with --prefer-binary. Plain pip would build {', '.join(sorted(sources))}"
    return "wheels, also with plain pip"


def finding_for_words(platform: str, python: str) -> str:
    """All else works without the extra, so its lack fails nothing."""
    try:
        resolved(platform, python, _ONLY_WHEELS, "--extra=words")
    except NoWheelsError as error:
        return f"The extra words has none: {error}"
    return "The extra words has wheels too"


def main() -> int:
    status = 0
    for system in SYSTEMS:
        for python in system.pythons:
            try:
                found = f"{finding(system.platform, python)}. {finding_for_words(system.platform, python)}"
            except NoWheelsError as error:
                found, status = f"FAILS: {error}", max(status, int(system.is_supported))
            print(f"{system.name}, Python {python}{'' if system.is_supported else ' (not supported)'}: {found}")
    return status


if __name__ == "__main__":
    sys.exit(main())
