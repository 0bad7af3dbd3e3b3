"""What every training run shares: the optimiser, its schedule, and checkpoints."""

import time
from collections.abc import Iterator
from pathlib import Path

import torch
from pytorch_optimizer import SOAP
from torch import Tensor, nn

_WARM_SHARE, _COOL_SHARE = 0.01, 0.55
_CHECKPOINT_SECONDS = 120


class Fitting:
    """Descends by SOAP (Vyas and others 2024), which needs far fewer steps than Adam.

    A run that finds its `checkpoint` goes on from there, and may be given another number of `steps`.
    """

    def __init__(self, model: nn.Module, steps: int, rate: float, checkpoint: Path | None = None) -> None:
        self._optimiser = SOAP(model.parameters(), rate, precondition_frequency=20, max_precondition_dim=400)
        self._model, self._steps, self._rate, self._checkpoint = model, steps, rate, checkpoint
        self.step = 0
        if checkpoint and checkpoint.exists():
            saved = torch.load(checkpoint, weights_only=True)
            self.step = saved["step"]
            for part, state in zip((model, self._optimiser), saved["states"], strict=True):
                part.load_state_dict(state)

    def remaining(self) -> Iterator[int]:
        """The steps still to take, each of which must call `descend`."""
        saved_seconds = time.monotonic()
        while self.step < self._steps:
            yield self.step
            if self._checkpoint and (
                time.monotonic() - saved_seconds > _CHECKPOINT_SECONDS or self.step == self._steps
            ):
                states = [part.state_dict() for part in (self._model, self._optimiser)]
                torch.save({"step": self.step, "states": states}, self._checkpoint.with_suffix(".new"))
                self._checkpoint.with_suffix(".new").replace(self._checkpoint)
                saved_seconds = time.monotonic()

    def descend(self, loss: Tensor) -> None:
        self._model.zero_grad()
        loss.backward()
        self.step += 1
        if not nn.utils.clip_grad_norm_(self._model.parameters(), 5.0).isfinite():
            print(f"  step {self.step} was passed over: its gradient is not finite", flush=True)
            return
        done = self.step / self._steps
        self._optimiser.param_groups[0]["lr"] = self._rate * min(done / _WARM_SHARE, 1, (1.01 - done) / _COOL_SHARE)
        self._optimiser.step()
