"""Keeps fitted decoders on disk, so that a rig takes seconds only the first time."""

import contextlib
import hashlib
import io
import logging
import zipfile

import numpy as np

from rtsep._version import __version__
from rtsep.rigs.rig import Rig, rig_probe
from rtsep.store.atomic import write_atomically
from rtsep.store.user_folders import cache_folder
from rtsep.where.binaural.decoder import Decoder
from rtsep.where.binaural.encoder import bundled_encoder
from rtsep.where.binaural.store import decoder_of, has_decoder, known_decoders


def prepare_decoder(rig: Rig) -> None:
    """A cache that is damaged or cannot be written only costs time."""
    if has_decoder(rig):
        return
    key = hashlib.sha256(__version__.encode() + bundled_encoder().basis.tobytes() + rig_probe(rig)).hexdigest()
    path = cache_folder() / f"decoder-{key[:24]}.npz"
    try:
        with np.load(io.BytesIO(path.read_bytes()), allow_pickle=False) as archive:
            known_decoders[rig] = Decoder(*(archive[field] for field in Decoder._fields))
    except (OSError, ValueError, KeyError, EOFError, MemoryError, zipfile.BadZipFile):
        logging.getLogger("rtsep").info("Fitting the azimuth decoder to %s, which takes some seconds once.", rig.name)
        content = io.BytesIO()
        np.savez(content, **decoder_of(rig)._asdict())
        with contextlib.suppress(OSError):
            path.parent.mkdir(parents=True, exist_ok=True)
            write_atomically(path, content.getvalue())
