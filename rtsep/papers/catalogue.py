"""The experiments by name. Listing them imports none."""

from collections.abc import Sequence
from difflib import get_close_matches
from importlib import import_module
from typing import TYPE_CHECKING, NamedTuple, cast

from rtsep.errors import InputError

if TYPE_CHECKING:
    from rtsep.papers._claims import Result


class Experiment(NamedTuple):
    name: str
    """Also names its module, whose `run(quick)` performs it."""
    source: str
    title: str

    def run(self, *, quick: bool = False) -> "Result":
        """`quick` takes fewer samples, and keeps the checks."""
        module = import_module("rtsep.papers." + self.name.replace("-", ".", 1).replace("-", "_"))
        return cast("Result", module.run(quick))


EXPERIMENTS = (
    Experiment("asari-separation", "Asari Fig. 2, 3, 6; Pearlmutter Fig. 1, 2, 4", "One ear separates three sources"),
    Experiment("asari-sparseness", "Asari Fig. 4; Pearlmutter Fig. 3", "Sparse against dense codes"),
    Experiment("asari-angle", "Asari Fig. 5", "Separation against the angle between sources"),
    Experiment("asari-best-stimulus", "Asari Fig. 7; Pearlmutter §4.3", "A best stimulus takes many neurons to find"),
    Experiment("asari-decoding", "Asari Fig. 8; Pearlmutter §4.1", "Linear decoding against linear encoding"),
    Experiment("asari-context", "Asari Fig. 9, 10; Pearlmutter Fig. 5, 6", "Receptive fields depend on context"),
    Experiment("otazu-identification", "Otazu Fig. 3, S1 to S4", "CPA against template matching and PCA"),
    Experiment("otazu-scaling", "Otazu Fig. 5", "Two sources among 68,000 atoms"),
    Experiment("otazu-real-sounds", "Otazu Fig. 6", "A cricket and a violin among 400 atoms"),
    Experiment("otazu-clicks", "Otazu Fig. 7", "Error and uncertainty units under a click train"),
    Experiment("zhao-spectral", "Zhao Fig. 3 to 5", "Spectral fields follow the noise and the correlations"),
    Experiment("zhao-temporal", "Zhao Fig. 6, 7", "Temporal and spectrotemporal fields"),
    Experiment("mlynarski-tuning", "Młynarski Fig. 2, 4, 6 to 8", "The binaural code forms two opponent channels"),
    Experiment("mlynarski-decoding", "Młynarski Fig. 9, 10", "Position from single units and from the population"),
)


def chosen(names: Sequence[str]) -> list[Experiment]:
    """Those that `names` pick, in the catalogue's order; all for no name. An author's name picks all of theirs."""
    picks = {experiment: {experiment.name, experiment.name.split("-")[0]} for experiment in EXPERIMENTS}
    known = set().union(*picks.values())
    for name in names:
        if name not in known:
            hint = "".join(f" (did you mean {close}?)" for close in get_close_matches(name, known, 1))
            raise InputError(f"there is no experiment {name!r}{hint}; rtsep papers --list names them")
    return [experiment for experiment, own in picks.items() if not names or own.intersection(names)]
