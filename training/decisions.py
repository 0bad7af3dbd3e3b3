"""Fits a small network that says yes or no."""

import numpy as np
import torch
from torch import nn
from torch.nn import functional

from rtsep.dsp.arrays import Floats


def fitted_decision(
    features: Floats, truths: Floats, weights: Floats, units: int, steps: int = 1500, noise: float = 0.3
) -> dict[str, Floats]:
    """Arrays for `last @ max(first @ features + first_bias, 0) + last_bias`, the log odds of a row's truth being 1.

    Each feature gets `noise` times its own spread, which keeps the network from learning single scenes.
    """
    torch.manual_seed(0)
    mean, spread = features.mean(axis=0), features.std(axis=0) + 1e-3
    given, wanted = (torch.tensor(array, dtype=torch.float32) for array in ((features - mean) / spread, truths))
    first, last = nn.Linear(features.shape[1], units), nn.Linear(units, 1)
    model = nn.Sequential(first, nn.ReLU(), last)
    optimiser = torch.optim.AdamW(model.parameters(), weight_decay=0.1)
    schedule = torch.optim.lr_scheduler.OneCycleLR(optimiser, 0.01, total_steps=steps)
    for rows in np.random.default_rng(0).choice(len(features), (steps, 512), p=weights / weights.sum()):
        optimiser.zero_grad()
        logits = model(given[rows] + noise * torch.randn(len(rows), features.shape[1]))[:, 0]
        functional.binary_cross_entropy_with_logits(logits, wanted[rows]).backward()
        optimiser.step()
        schedule.step()
    scaled = first.weight.detach().numpy() / spread
    return {
        "first": scaled,
        "first_bias": first.bias.detach().numpy() - scaled @ mean,
        "last": last.weight.detach().numpy()[0],
        "last_bias": last.bias.detach().numpy()[0],
    }


def log_odds(arrays: dict[str, Floats], features: Floats) -> Floats:
    return np.asarray(
        np.maximum(features @ arrays["first"].T + arrays["first_bias"], 0) @ arrays["last"] + arrays["last_bias"]
    )
