"""Trains the network of `rtsep.separation.network` on any error that is a function of its scores."""

from collections.abc import Sequence

import numpy as np
import torch
from torch import Tensor, nn

from rtsep.separation.network import MlpWeights
from training.fitting import Fitting
from training.separation.errors import Error, Examples

BATCH_BINS = 2048


class BinModel(nn.Module):
    def __init__(self, weights: MlpWeights, only_inputs: Sequence[int] = ()) -> None:
        """With `only_inputs`, only the first layer's weights for those can change."""
        super().__init__()
        self._arrays, self._only_inputs = [torch.tensor(array) for array in weights], list(only_inputs)
        self.free = nn.ParameterList([self._arrays[0][:, self._only_inputs]] if only_inputs else self._arrays)

    def arrays(self) -> list[Tensor]:
        if not self._only_inputs:
            return list(self.free)
        return [self._arrays[0].index_copy(1, torch.tensor(self._only_inputs), self.free[0]), *self._arrays[1:]]

    def forward(self, features: Tensor) -> Tensor:
        """From (inputs, rows, bins), the scores (outputs, rows, bins)."""
        first, first_bias, second, second_bias, last = self.arrays()
        early = torch.addmm(first_bias[:, None], first, features.flatten(1)).relu_()
        return (last @ torch.addmm(second_bias[:, None], second, early).relu_()).unflatten(1, features.shape[1:])


def random_weights(sizes: tuple[int, int, int, int]) -> MlpWeights:
    (inputs, first, second, outputs), rng = sizes, np.random.default_rng(0)
    arrays = (
        rng.normal(0, 0.3, (first, inputs)),
        np.full(first, 0.3),
        rng.normal(0, (2 / first) ** 0.5, (second, first)),
        np.full(second, 0.1),
        rng.normal(0, 0.05, (outputs, second)),
    )
    return MlpWeights(*(array.astype(np.float32) for array in arrays))


def trained(
    weights: MlpWeights,
    error: Error,
    scenes: Sequence[Examples],
    steps: int,
    rate: float,
    only_inputs: Sequence[int] = (),
) -> MlpWeights:
    model, rng = BinModel(weights, only_inputs), np.random.default_rng(0)
    batches, fitting = _batches(scenes, rng), Fitting(model, steps, rate)
    for _ in fitting.remaining():
        # Two, so that a step seldom has scenes of only one size.
        fitting.descend(sum(error(model(batches[k].features), batches[k]) for k in rng.integers(len(batches), size=2)))
    return MlpWeights(*(array.detach().numpy() for array in model.arrays()))


@torch.no_grad()
def mean_error_db(weights: MlpWeights, error: Error, scenes: Sequence[Examples]) -> float:
    model, tensors = BinModel(weights), (Examples(*map(torch.tensor, scene)) for scene in scenes)
    return float(np.mean([10 * np.log10(float(error(model(scene.features), scene)) + 1e-9) for scene in tensors]))


def _batches(scenes: Sequence[Examples], rng: np.random.Generator) -> list[Examples]:
    """Shuffled batches. Each holds bins from scenes with the same number of classes."""
    batches = []
    for count in sorted({scene.features.shape[1] for scene in scenes}):
        alike = [scene for scene in scenes if scene.features.shape[1] == count]
        joined = [np.concatenate(parts, axis=-1) for parts in zip(*alike, strict=True)]
        order = rng.permutation(joined[0].shape[-1])
        for start in range(0, len(order) - BATCH_BINS // 2, BATCH_BINS // 2):
            chosen = order[start : start + BATCH_BINS // 2]
            batches.append(Examples(*(torch.from_numpy(part.take(chosen, axis=-1)) for part in joined)))
    return batches
