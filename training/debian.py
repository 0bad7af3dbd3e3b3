"""Fetch Debian packages and unpack them, without installing anything."""

import subprocess
from pathlib import Path

PACKAGES = (
    "libmysofa1",
    *(f"asterisk-core-sounds-{language}-g722" for language in ("en", "fr", "it", "ru")),
    "pocketsphinx-testdata",
    "fluid-soundfont-gm",
    "scratch",
    "sonic-pi-samples",
)


def unpacked(folder: Path) -> Path:
    """The packages' merged `usr/share`. Those already in `folder` are not fetched again."""
    folder.mkdir(parents=True, exist_ok=True)
    for package in PACKAGES:
        if not any(folder.glob(f"{package}_*.deb")):
            subprocess.run(["apt-get", "download", package], cwd=folder, check=True)
        subprocess.run(["dpkg-deb", "-x", max(folder.glob(f"{package}_*.deb")), folder / "root"], check=True)
    return folder / "root/usr/share"
