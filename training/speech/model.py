"""The speech network, and its loss. `rtsep.speech.network` is its streaming twin.

The bands are taken in 16 parts of eight. One LSTM follows the whole spectrum, where pitch shows, and gives each part
hints. A second, whose weights the parts share, follows each part.
"""

import torch
from torch import Tensor, nn
from torch.nn import functional

from rtsep.speech.bands import BAND_COUNT, FEATURE_COUNT
from rtsep.speech.network import HINTS, LOCAL_UNITS, OVERSHOOT, PART_UNITS, PARTS, PATCH_BANDS, WHOLE_UNITS
from training.speech.scenes import WIDTHS, Scene

State = tuple[tuple[Tensor, Tensor], tuple[Tensor, Tensor]]


class SpeechModel(nn.Module):
    def __init__(self) -> None:
        super().__init__()
        self.patch = nn.Linear(FEATURE_COUNT * PATCH_BANDS, LOCAL_UNITS, bias=False)
        self.places = nn.Parameter(0.1 * torch.randn(PARTS, LOCAL_UNITS))
        self.spectrum = nn.Linear(FEATURE_COUNT * BAND_COUNT, WHOLE_UNITS)
        self.whole = nn.LSTM(WHOLE_UNITS, WHOLE_UNITS)
        self.hints = nn.Linear(WHOLE_UNITS, PARTS * HINTS)
        self.parts = nn.LSTM(LOCAL_UNITS + HINTS, PART_UNITS)
        self.across = nn.Linear(PARTS, PARTS, bias=False)
        self.joined = nn.Linear(LOCAL_UNITS + 2 * PART_UNITS, LOCAL_UNITS)
        self.part_gains = nn.Linear(LOCAL_UNITS, BAND_COUNT // PARTS, bias=False)
        self.whole_gains = nn.Linear(WHOLE_UNITS, BAND_COUNT)
        self.speaking = nn.Linear(WHOLE_UNITS + PART_UNITS, 1)
        with torch.no_grad():
            for lstm in (self.whole, self.parts):  # units start with memories of many lengths
                lstm.bias_ih_l0.chunk(4)[1].copy_(torch.linspace(-1, 3, lstm.hidden_size))

    def forward(self, features: Tensor, state: State | None = None) -> tuple[Tensor, Tensor, State]:
        """From (steps, scenes, FEATURE_COUNT, bands), the logits of each band's gain, and of speech being there."""
        steps, scenes = features.shape[:2]
        stride = BAND_COUNT // PARTS
        margin = (PATCH_BANDS - stride) // 2
        patches = functional.pad(features, (margin, margin)).unfold(3, PATCH_BANDS, stride).transpose(2, 3).flatten(3)
        local = self.patch(patches).add_(self.places).relu_()
        whole, whole_state = self.whole(self.spectrum(features.flatten(2)).relu_(), state and state[0])
        hinted = torch.cat([local, self.hints(whole).view(steps, scenes, PARTS, HINTS)], dim=3)
        parts, parts_state = self.parts(hinted.flatten(1, 2), state and state[1])
        parts = parts.view(steps, scenes, PARTS, PART_UNITS)
        across = torch.bmm(self.across.weight.expand(steps * scenes, -1, -1), parts.flatten(0, 1)).view_as(parts)
        joined = self.joined(torch.cat([local, parts, across], dim=3)).relu_()
        gains = self.part_gains(joined).flatten(2) + self.whole_gains(whole)
        speaking = self.speaking(torch.cat([whole, parts.mean(dim=2)], dim=2))[..., 0]
        return gains, speaking, (whole_state, parts_state)


def gains_of(logits: Tensor) -> Tensor:
    """Clipped, with the slope that they had before, so that a wrong 0 or 1 can still be unlearned."""
    gains = (1 + 2 * OVERSHOOT) * logits.sigmoid() - OVERSHOOT
    return gains + (gains.clamp(0, 1) - gains).detach()


def errors(gains: Tensor, scenes: Scene) -> Tensor:
    """Each scene's mean |g x − s|²."""
    return ((gains * (gains * scenes.mixture - 2 * scenes.crossed) + scenes.speech) @ WIDTHS).mean(dim=0).clamp(min=0)


def loss(logits: Tensor, speaking_logits: Tensor, scenes: Scene) -> Tensor:
    """The error in decibels, so that clean speech must stay clean; the same for faint bands; and the detection's."""
    gains, has_speech = gains_of(logits), scenes.speech.sum(dim=(0, 2)) > 0
    decibels = 10 * torch.log10(errors(gains, scenes) + torch.where(has_speech, 1e-3, 4e-3))
    # Few of a voice's bands hold nearly all its energy, but the rest make it intelligible.
    ideal = (scenes.crossed / (scenes.mixture + 1e-20)).clamp(0, 1)
    weights = (scenes.mixture * WIDTHS) ** 0.3
    faint = functional.binary_cross_entropy_with_logits(
        logits, ideal, weights / (weights.mean(dim=(0, 2)) + 1e-9)[:, None]
    )
    is_sure = (scenes.speaking != 0.5).float()
    detection = functional.binary_cross_entropy_with_logits(speaking_logits, scenes.speaking, is_sure)
    return (decibels * torch.where(has_speech, 1.0, 0.3)).mean() + 10 * faint + 5 * detection
