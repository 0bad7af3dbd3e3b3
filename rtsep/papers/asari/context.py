"""Sparse encoding is piecewise linear, so a receptive field depends on context (Asari et al. 2006, Fig. 9 and 10)."""

import numpy as np
from matplotlib.axes import Axes

from rtsep.dsp.arrays import Floats
from rtsep.papers._claims import Claim, Result
from rtsep.papers._measures import relative_error
from rtsep.papers._plots import label, panels
from rtsep.papers.asari import _common as asari
from rtsep.papers.asari import _one_ear as one_ear

_FEATURE_ANGLES_DEG = np.array([10.0, 70.0, 125.0])
_CONTEXTS = ("clarinet", "cello")
_SHARED_BANDS = (
    "These trumpet atoms have several strong harmonics, and a field favours those that its context lacks. "
    "With 75 dimensions against the paper's 1,168, a context covers more of them."
)


def run(quick: bool) -> Result:
    figure, axes = panels(2, 3)
    tuning_claims, tuning = _tuning(axes[:3], quick)
    context_claims, context = _contexts(axes[3:])
    return Result(tuning_claims + context_claims, tuning | context, figure)


def _on_circle(angles_deg: Floats) -> Floats:
    return np.stack([np.cos(np.radians(angles_deg)), np.sin(np.radians(angles_deg))], axis=1)


def _tuning(axes: list[Axes], quick: bool) -> tuple[list[Claim], dict[str, object]]:
    features = _on_circle(_FEATURE_ANGLES_DEG).T
    angles_deg = np.arange(0.5, 360, 4 if quick else 1)
    stimuli = _on_circle(angles_deg)
    rates = np.array([one_ear.sparse_code(features, stimulus) for stimulus in stimuli])
    pieces = np.unique(one_ear.active(rates) * np.sign(rates), axis=0, return_inverse=True)[1]
    by_piece = np.empty_like(rates)
    for piece in np.unique(pieces):
        inside = pieces == piece
        by_piece[inside] = stimuli[inside] @ one_ear.receptive_fields(features, rates[inside][0]).T
    linear = stimuli @ np.linalg.lstsq(stimuli, rates)[0]
    claims = [
        Claim(
            "Tuning is linear piece by piece", "relative error of eq. 17", relative_error(by_piece, rates), most=1e-6
        ),
        Claim(
            "It is not linear as a whole", "relative error of one linear map", relative_error(linear, rates), least=0.1
        ),
    ]
    for unit, (feature, rate) in enumerate(zip(features.T, rates.T, strict=True)):
        axes[0].plot([0, feature[0]], [0, feature[1]], "o-", markevery=[1], label=f"unit {unit + 1}")
        axes[1].plot(angles_deg, rate)
        axes[2].plot(angles_deg, rate - linear[:, unit], linestyle="--" if unit == 2 else "-")
    axes[0].set(xlim=(-1.1, 1.1), ylim=(-0.8, 1.1), aspect="equal")
    label(axes[0], "Three features in two dimensions", "first dimension", "second dimension")
    label(axes[1], "Tuning curves", "angle of the stimulus (°)", "activity")
    label(axes[2], "What the best linear map leaves", "angle of the stimulus (°)", "activity")
    return claims, {"stimulus_angles_deg": angles_deg, "tuning": rates.T}


def _contexts(axes: list[Axes]) -> tuple[list[Claim], dict[str, object]]:
    rng = np.random.default_rng(0)
    features = asari.ear_for(asari.MUSIC).features
    ahead = dict(zip(asari.MUSIC, np.arange(features.shape[1]).reshape(3, -1, asari.RANK)[1], strict=True))
    targets = ahead["trumpet"]
    fields = np.empty((len(targets), len(_CONTEXTS), len(features)))
    for row, column in np.ndindex(fields.shape[:2]):
        stimulus = features[:, targets[row]] + features[:, ahead[_CONTEXTS[column]]] @ rng.uniform(0.2, 1, asari.RANK)
        fields[row, column] = one_ear.receptive_fields(features, one_ear.sparse_code(features, stimulus))[targets[row]]
    differences = fields[:, 0] - fields[:, 1]
    changes = np.linalg.norm(differences, axis=1) / (np.linalg.norm(fields, axis=2).max(axis=1) + 1e-20)
    shifts = np.abs(fields.argmax(axis=2) - features[:, targets].argmax(axis=0)[:, None]).max(axis=1)
    claims = [
        Claim(
            "A unit's field differs between two contexts",
            "median difference over the larger field",
            float(np.median(changes)),
            least=0.2,
        ),
        Claim(
            "The field's main excitatory band stays",
            "median shift, semitones",
            float(np.median(shifts)),
            most=1,
            if_not=_SHARED_BANDS,
        ),
    ]
    typical = np.argsort(changes)[len(changes) // 2]
    axes[0].plot(asari.SEMITONES, features[:, targets[typical]], color="0.3")
    axes[1].plot(asari.SEMITONES, fields[typical].T, label=[f"with the {name}" for name in _CONTEXTS])
    axes[2].plot(asari.SEMITONES, differences[typical], color="0.3")
    titles = ("The median trumpet unit's feature", "Its receptive field", "The difference")
    for panel, title, unit in zip(axes, titles, ("magnitude", "weight", "weight"), strict=True):
        asari.tick_octaves(panel.xaxis)
        label(panel, title, "frequency (Hz)", unit)
    return claims, {"relative_changes": changes, "peak_shifts_semitones": shifts}
