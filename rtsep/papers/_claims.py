"""What an experiment returns: the paper's claims as numeric checks, the numbers behind them, and a figure."""

import math
from dataclasses import dataclass
from typing import NamedTuple

from matplotlib.figure import Figure


@dataclass(frozen=True)
class Claim:
    statement: str
    """What the paper says, or what follows from that for the engine or for a control."""
    measure: str
    """What `value` is, with its unit."""
    value: float
    least: float = -math.inf
    most: float = math.inf
    if_not: str = ""
    """The likely reason, for a claim that is known not to hold."""

    @property
    def holds(self) -> bool:
        """Never for a value that is not a number."""
        return bool(self.least <= self.value <= self.most)

    @property
    def check(self) -> str:
        if self.most == math.inf:
            return f"≥ {self.least:g}"
        return f"≤ {self.most:g}" if self.least == -math.inf else f"{self.least:g} to {self.most:g}"

    @property
    def verdict(self) -> str:
        return "holds" if self.holds else "not reproduced"


class Result(NamedTuple):
    claims: list[Claim]
    numbers: dict[str, object]
    """Anything that JSON can hold, and arrays."""
    figure: Figure
