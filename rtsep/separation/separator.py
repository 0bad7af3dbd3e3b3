"""Splits each frame among the sources and a diffuse background."""

import math
from collections.abc import Mapping, Sequence
from functools import partial
from typing import NamedTuple

import numpy as np

from rtsep._bundled import bundled_arrays
from rtsep.dsp.arrays import Float32, Floats
from rtsep.dsp.cells import Cells
from rtsep.dsp.floor import NoiseFloor
from rtsep.dsp.stft import Transform
from rtsep.rigs.rig import Rig, loaded, with_trace_two
from rtsep.separation import features as _features
from rtsep.separation._beamformer import TOP_HZ, Beamformer
from rtsep.separation._noise import NoiseClaim
from rtsep.separation._wiener import accumulate_covariances, blend_covariances, wiener_filter
from rtsep.separation.code import SparseCode, on_grid
from rtsep.separation.fusion import MISFIT, FusionNetwork
from rtsep.separation.network import MlpWeights, Network, bundled_weights
from rtsep.separation.post_filter import PostFilter
from rtsep.separation.targets import Target
from rtsep.separation.unmixing import Unmixed

DIFFUSE_SHARE = 0.25
SENSOR_NOISE_SHARE = 0.01
PRIOR_SECONDS = 0.08
SPATIAL_MEMORY_SECONDS = 8.0
REBUILD_SECONDS = 0.768
STEP_SECONDS = 0.032
"""How often the L1 code is solved, and the covariances and the noise's claim learn."""
MASKED_BINS_PER_SECOND, FUSED_BINS_PER_SECOND = 112000, 44000
"""What the networks may cost, in bins of one class. The more sources share that, the older their scores get."""
KEPT_AT_BIRTH = 0.1
FORGETTING_DEG = 6.0
BEAMFORMER_FORGETTING_DEG = 15.0
STEERING_STEP_DEG = 1.0
_MOST_PARKED = 16


class Networks(NamedTuple):
    mask_estimator: MlpWeights
    fusion: MlpWeights
    post_filter: MlpWeights


def bundled_networks() -> Networks:
    return Networks(*(bundled_weights(f"{name}.npz") for name in Networks._fields))


class Separator:
    """Features from the L1 code and from each bin's direction set the variances of a multichannel Wiener filter.

    The mask estimator takes the place of multiplying a prior by a likelihood, which trusts both so much that one
    source tends to swallow the others. The arrays have one row for each class: first the background, then the
    sources in the order given.
    """

    def __init__(self, transform: Transform, rig: Rig, networks: Networks | None = None) -> None:
        networks = networks or bundled_networks()
        self.cells = Cells(transform.frequencies_hz)
        self.beamformer = Beamformer(transform)
        self._new_fusion = partial(
            FusionNetwork,
            frequencies_hz=transform.frequencies_hz[transform.frequencies_hz < TOP_HZ],
            hop_seconds=transform.hop_seconds,
            weights=networks.fusion,
            budget=FUSED_BINS_PER_SECOND * transform.hop_seconds,
        )
        self._frequencies_hz, self._all_bins = self.cells.frequencies_hz, len(transform.frequencies_hz)
        bins, hop_seconds = len(self._frequencies_hz), transform.hop_seconds
        self._new_mask_estimator = partial(
            Network,
            networks.mask_estimator,
            bins=bins,
            budget=MASKED_BINS_PER_SECOND * hop_seconds,
        )
        self._new_post_filter = partial(
            PostFilter, frequencies_hz=transform.frequencies_hz, hop_seconds=hop_seconds, weights=networks.post_filter
        )
        self.post_filter, self._voice_keys, self.voice_rows = (
            self._new_post_filter(0),
            list[int](),
            np.zeros(0, np.int64),
        )
        self._generic_atoms = on_grid(bundled_arrays("atoms.npz")["atoms"], self._frequencies_hz)
        self.code = SparseCode(self._generic_atoms, self._frequencies_hz)
        self.noise = NoiseFloor(bins, hop_seconds, smoothing_seconds=0.1, memory_seconds=4.0)
        self._step_hops = max(1, round(STEP_SECONDS / hop_seconds))
        self._fade = math.exp(-self._step_hops * hop_seconds / SPATIAL_MEMORY_SECONDS)
        self._prior_steps = PRIOR_SECONDS / (self._step_hops * hop_seconds)
        self._feature_steps = (1 - np.exp(-hop_seconds / _features.MEMORY_SECONDS)).astype(np.float32)
        self._noise_claim = NoiseClaim(bins, hop_seconds, self._step_hops * hop_seconds)
        self._recent_power = np.zeros(bins, np.float32)
        self._rebuild_hops = self._step_hops * round(REBUILD_SECONDS / STEP_SECONDS)
        self._hops_since_rebuild = 0
        self._sources: list[Target] = []
        self._parked: dict[int, tuple[Float32, float]] = {}
        """By key, what was learned of a source that is inactive, and where it was."""
        self._atoms: list[Float32] = []
        self._models = np.zeros((1, 4, bins), np.float32)
        self._sums = np.zeros((1, 4, bins), np.float32)
        self._fit_memory = np.zeros((1, _features.FIT_MEMORIES, bins), np.float32)
        self._lead_memory = np.zeros((1, _features.LEAD_MEMORIES), np.float32)
        self._allocate()
        self.set_rig(rig, {})

    def set_rig(self, rig: Rig, azimuths_deg: Mapping[int, float | None]) -> None:
        """Change the rig. By key, `azimuths_deg` says where sources are under it; what was learned of them stays."""
        self._sources = [
            source._replace(azimuth_deg=azimuths_deg.get(source.key, source.azimuth_deg) or 0.0)
            for source in self._sources
        ]
        self._rig = rig
        self._diffuse = loaded(rig.diffuse_covariance(self._frequencies_hz), SENSOR_NOISE_SHARE)
        self._models[0] = with_trace_two(loaded(self._diffuse, 4 * SENSOR_NOISE_SHARE))
        for row, source in enumerate(self._sources, 1):
            self._steer(row, source.azimuth_deg)
        self._hops_since_rebuild = 0

    def set_sources(self, sources: Sequence[Target]) -> None:
        """Say who is there now. What was learned of a source follows its key."""
        if [source.key for source in sources] != [source.key for source in self._sources]:
            self._regroup(sources)
        for index, (old, new) in enumerate(zip(self._sources, sources, strict=True)):
            moved_deg = abs(new.azimuth_deg - old.azimuth_deg)
            if moved_deg >= STEERING_STEP_DEG:
                self._sums[index + 1] *= math.exp(-moved_deg / FORGETTING_DEG)
                self.beamformer.forget(math.exp(-moved_deg / BEAMFORMER_FORGETTING_DEG))
                self._noise_claim.doubt(moved_deg * (not new.is_voice))
                self._steer(index + 1, new.azimuth_deg)
                self._sources[index] = old = old._replace(azimuth_deg=new.azimuth_deg)
            if new.atoms is not old.atoms:
                self._sources[index] = old._replace(atoms=new.atoms)
                self._take_atoms()
            self._speech_scores[index + 1] = new.speech_score
        self._list_voices({source.key: row for row, source in enumerate(sources, 1) if source.is_voice})

    def separate(self, spectrum: Float32, speech_gains: Float32) -> Float32:
        """Split a spectrum (4, bins) into images (classes, 4, bins) that add up to it. The next call reuses them."""
        power, bin_covariances = self.cells.condense(spectrum)
        self.noise.update(power)
        hops, self._hops_since_rebuild = self._hops_since_rebuild, self._hops_since_rebuild + 1
        if not self._sources:
            self._images[0] = spectrum
            return self._images
        if hops % self._step_hops == 0:
            blend_covariances(self._sums, self._models, self._prior_steps, self.covariances)
            if hops % self._rebuild_hops == 0:
                self.code.rebuild(self.covariances[1:], self._atoms)
            self.code.powers(power, bin_covariances, self._code_powers)
        self._estimate_masks(power, bin_covariances, speech_gains)
        wiener_filter(spectrum, self.covariances, self.masks, self.cells.fine, self._images)
        if hops % self._step_hops == self._step_hops // 2:  # between the codes, so that no hop is slow
            accumulate_covariances(
                bin_covariances, self.cells.pick(self._images), self.masks, self.covariances, self._fade, self._sums
            )
            self._noise_claim.judge(power, self.noise.power, self.features)
        return self._images

    def _estimate_masks(self, power: Float32, bin_covariances: Float32, speech_gains: Float32) -> None:
        features, frame_features, floor = self.features, self.frame_features, self.noise.power
        # The gains are level in the treble, so the first of them serve for its cells too.
        heard, known = (
            (power, bin_covariances, floor, self._code_powers, speech_gains, self._speech_scores),
            (self.covariances, self._models),
        )
        memories = self._feature_steps, self._recent_power, self._fit_memory, self._lead_memory
        _features.fill_features(*heard, *known, *memories, features, frame_features)
        self._noise_claim.write_masks(
            self._mask_estimator.score(power, features, frame_features), power, floor, self.masks
        )

    def refine(self, history: Float32, spectrum: Float32) -> Unmixed | None:
        """Let the beamformers improve the images that `separate` has just made of `history` (2, frames).

        Returns what the beamformers offered. A lone source has no rival to cancel, and is left as it is.
        """
        self.beamformer.listen(history)
        if len(self._sources) < 2:
            return None
        unmixed = self.beamformer.unmix()
        self.beamformer.learn(spectrum, self._images)
        low = self.features[1:, :, : self.fusion.features.shape[2]]
        np.add(low[:, _features.NOISE_AT_VOICE], low[:, _features.SPEECH_AT_NOISE], out=self.fusion.features[:, MISFIT])
        self.fusion.improve(spectrum, self.masks, unmixed, self._images)
        return unmixed

    def clean(self, spectrum: Float32, speech_gains: Float32, least_gain: float, images: Float32) -> None:
        """Move what is not speech from the voices among `images` to the background."""
        if self._voice_keys:
            self.post_filter.clean(spectrum, speech_gains, least_gain, self.voice_rows, images)

    def learned(self, key: int) -> Float32 | None:
        """What it has learned of the way in which a source reaches the microphones."""
        rows = [row for row, source in enumerate(self._sources, 1) if source.key == key]
        return self._sums[rows[0]].copy() if rows else None

    def coefficients(self) -> dict[int, Floats]:
        """By key, each source's part of the newest frame's L1 code."""
        ends = np.cumsum([0, *(len(own) for own in self._atoms)])
        if ends[-1] != len(self.code.coefficients):
            return {}
        return {
            source.key: self.code.coefficients[ends[k] : ends[k + 1]].copy() for k, source in enumerate(self._sources)
        }

    def _list_voices(self, rows: Mapping[int, int]) -> None:
        if list(rows) != self._voice_keys:
            memories = dict(zip(self._voice_keys, self.post_filter.memory, strict=True))
            self.post_filter, self._voice_keys = self._new_post_filter(len(rows)), list(rows)
            for key, memory in zip(rows, self.post_filter.memory, strict=True):
                memory[:] = memories.get(key, 0)
        self.voice_rows = np.array(list(rows.values()), np.int64)

    def _regroup(self, sources: Sequence[Target]) -> None:
        known = {source.key: (row, source) for row, source in enumerate(self._sources, 1)}
        rows = [0, *(known[source.key][0] if source.key in known else 0 for source in sources)]
        self._sources = [known[source.key][1] if source.key in known else source for source in sources]
        usual_fit, best_lead = self._fit_memory.mean(axis=0), self._lead_memory.max(axis=0)
        self._parked |= {key: (self._sums[row].copy(), source.azimuth_deg) for key, (row, source) in known.items()}
        self._models, self._sums = self._models[rows], self._sums[rows]
        self._fit_memory, self._lead_memory = self._fit_memory[rows], self._lead_memory[rows]
        self.beamformer.regroup([row - 1 if row else None for row in rows[1:]])
        for row, source in enumerate(sources, 1):
            parked = self._parked.pop(source.key, None)
            if source.key not in known:
                learned = source.learned
                if parked:
                    learned = parked[0] * math.exp(-abs(source.azimuth_deg - parked[1]) / FORGETTING_DEG)
                if learned is None:
                    # The others had been learning the newcomer as their own.
                    self._sums *= KEPT_AT_BIRTH
                    self.beamformer.forget(KEPT_AT_BIRTH)
                self._sums[row] = 0 if learned is None else learned
                self._fit_memory[row], self._lead_memory[row] = usual_fit, best_lead
                self._steer(row, source.azimuth_deg)
        self._parked = dict(list(self._parked.items())[-_MOST_PARKED:])
        self._allocate()
        self._take_atoms()

    def _allocate(self) -> None:
        """Make the arrays that carry nothing from frame to frame."""
        count, _, bins = self._models.shape
        self.covariances = np.zeros_like(self._models)
        self._mask_estimator, self.fusion = self._new_mask_estimator(count), self._new_fusion(count - 1)
        self.masks = np.ones((count, bins), np.float32)
        self.features: Float32 = np.zeros((count, _features.FEATURE_COUNT, bins), np.float32)
        self.features[:, _features.PITCH] = np.log2(np.clip(self._frequencies_hz, 30, 7000) / 700) / 3
        self.frame_features: Float32 = np.zeros((count, _features.FRAME_FEATURE_COUNT), np.float32)
        self.frame_features[0, _features.IS_BACKGROUND] = 1
        self.frame_features[:, _features.SOURCE_COUNT] = min(count - 1, 4) / 2 - 1
        self._speech_scores = np.zeros(count, np.float32)
        self._images = np.zeros((count, 4, self._all_bins), np.float32)
        self._code_powers: Float32 = np.zeros((count - 1, bins), np.float32)

    def _steer(self, row: int, azimuth_deg: float) -> None:
        direct = self._rig.direct_covariances(self._frequencies_hz, np.array([azimuth_deg]))[0]
        self._models[row] = with_trace_two(direct + DIFFUSE_SHARE * self._diffuse)

    def _take_atoms(self) -> None:
        self._atoms = []
        for row, source in enumerate(self._sources, 1):
            own = [] if source.atoms is None else [on_grid(source.atoms, self._frequencies_hz)]
            self._atoms.append(np.concatenate([self._generic_atoms, *own]))
            self.frame_features[row, _features.HAS_OWN_ATOMS] = len(own)
        self._hops_since_rebuild = 0
