"""The speaker embedding network, and its loss. `rtsep.speech.embedding` is its streaming twin."""

import torch
from torch import Tensor, nn
from torch.nn import functional

from rtsep.speech.embedding import EMBEDDING_SIZE, STRIDES, TAPS, UNITS, WIDE_UNITS

CONTEXT_STEPS = (TAPS - 1) * sum(STRIDES)
_SCALE, _MARGIN = 24.0, 0.22


class VoiceModel(nn.Module):
    """Layers with delays, whose outputs are only averaged (Snyder and others 2018, without the deviation)."""

    def __init__(self, people: int) -> None:
        super().__init__()
        sizes = [(TAPS * UNITS, UNITS)] * len(STRIDES) + [(UNITS, WIDE_UNITS)]
        self.layers = nn.ModuleList(nn.Linear(given, made, bias=False) for given, made in sizes)
        self.norms = nn.ModuleList(nn.BatchNorm1d(made) for _, made in sizes)
        self.pooled_norm = nn.BatchNorm1d(WIDE_UNITS, affine=False)
        self.out = nn.Linear(WIDE_UNITS, EMBEDDING_SIZE, bias=False)
        self.people = nn.Parameter(0.1 * torch.randn(people, EMBEDDING_SIZE))

    def forward(self, shapes: Tensor, weights: Tensor) -> Tensor:
        """From (takes, steps, bands), and how much each step counts, the embeddings (takes, EMBEDDING_SIZE)."""
        units = shapes
        for layer, norm, stride in zip(self.layers, self.norms, (*STRIDES, 0), strict=True):
            if stride:
                steps = units.shape[1] - (TAPS - 1) * stride
                units = torch.cat([units[:, tap * stride : tap * stride + steps] for tap in range(TAPS)], dim=2)
            units = norm(layer(units.flatten(0, 1))).relu_().view(*units.shape[:2], -1)
        counted = weights[:, None, CONTEXT_STEPS:] + 1e-6
        mean = torch.bmm(counted / counted.sum(dim=2, keepdim=True), units)[:, 0]
        return self.out(functional.dropout(self.pooled_norm(mean), 0.1, self.training))

    def loss(self, embeddings: Tensor, people: Tensor) -> Tensor:
        """A softmax over cosines, in which the right person must win by a margin (Wang and others 2018)."""
        cosines = functional.normalize(embeddings) @ functional.normalize(self.people).T
        return functional.cross_entropy(
            _SCALE * (cosines - _MARGIN * functional.one_hot(people, len(self.people))), people
        )

    @torch.no_grad()
    def folded(self) -> dict[str, Tensor]:
        """The twin's arrays, with the normalisations taken into the weights."""
        gains = [norm.weight / (norm.running_var + norm.eps).sqrt() for norm in self.norms]
        weights = [gain[:, None] * layer.weight for gain, layer in zip(gains, self.layers, strict=True)]
        biases = [norm.bias - gain * norm.running_mean for gain, norm in zip(gains, self.norms, strict=True)]
        out = self.out.weight / (self.pooled_norm.running_var + self.pooled_norm.eps).sqrt()
        return {
            "taps": torch.stack(weights[:-1]),
            "tap_biases": torch.stack(biases[:-1]),
            "wide": weights[-1],
            "wide_biases": biases[-1],
            "out": torch.cat([out, -(out @ self.pooled_norm.running_mean)[:, None]], dim=1),
        }
