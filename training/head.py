"""kemar.npz: the horizontal plane of the KEMAR head, and its diffuse field from the whole sphere."""

from pathlib import Path

import numpy as np
import sofar

from rtsep.rigs.measured import mean_covariance

TAPS = 256


def build_head(share: Path, presets: Path) -> None:
    sofa = sofar.read_sofa(share / "libmysofa/MIT_KEMAR_normal_pinna.sofa", verbose=False)
    azimuths_deg, elevations_deg = sofa.SourcePosition[:, :2].T
    impulses = sofa.Data_IR[..., :TAPS] * np.minimum(1, np.arange(TAPS)[::-1] / 32)
    _, ring, ring_sizes = np.unique(elevations_deg, return_inverse=True, return_counts=True)
    # Nothing was measured below −40°; the rings above +40° stand in for that cap too.
    areas = np.cos(np.radians(elevations_deg)) / ring_sizes[ring] * np.where(elevations_deg > 40, 2, 1)
    level = elevations_deg == 0
    np.savez_compressed(
        presets / "kemar.npz",
        sample_rate=sofa.Data_SamplingRate,
        azimuths_deg=azimuths_deg[level],
        impulses=impulses[level].astype(np.float32),
        diffuse=mean_covariance(impulses, areas).astype(np.float32),
    )
