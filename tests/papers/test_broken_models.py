"""Each model, broken in one way, fails a claim that it otherwise holds (see test_outcomes.py)."""

import numpy as np

from rtsep.papers._plots import panels
from rtsep.papers.asari import _one_ear
from rtsep.papers.asari import decoding as _asari_decoding
from rtsep.papers.mlynarski import _common
from rtsep.papers.mlynarski.tuning import opponent_channels
from rtsep.papers.otazu import _cpa, clicks
from rtsep.papers.zhao import spectral, temporal
from rtsep.what import efficient
from rtsep.where.binaural.encoder import Encoder, bundled_encoder


def failed(claims):
    return {claim.statement for claim in claims if not claim.holds}


def test_asari_with_a_dense_code(monkeypatch):
    monkeypatch.setattr(_one_ear, "sparse_code", _one_ear.dense_code)
    assert "For a population, decoding beats encoding" in failed(_asari_decoding.run(quick=True).claims)


def test_otazu_without_the_projections(monkeypatch):
    monkeypatch.setattr(_cpa, "projections", lambda atoms, observation: atoms.T)
    assert "Error units adapt more than uncertainty units" in failed(clicks.run(quick=True).claims)


def test_zhao_with_whitening_that_ignores_the_noise(monkeypatch):
    monkeypatch.setattr(efficient, "efficient_gains", lambda signal, *_: 1 / np.sqrt(np.abs(signal) + 1e-9))
    assert {"It is low-pass at I_F = 0.2", "Fields widen as the SNR falls"} <= failed(spectral.run(True).claims)


def test_zhao_with_a_delay_for_minimum_phase(monkeypatch):
    monkeypatch.setattr(efficient, "causal_field", lambda gains, span: np.fft.irfft(gains)[np.arange(-span, span + 1)])
    assert "It has minimum phase" in failed(temporal.run(quick=True).claims)


def test_mlynarski_with_the_ears_mixed():
    class Monaural(Encoder):
        def encode(self, epoch, steps):
            return super().encode(epoch + epoch[::-1], steps)

    codes = _common.circle_codes(Monaural(bundled_encoder().first, bundled_encoder().basis), "noise", 40)
    claims, _ = opponent_channels(_common.scaled_curves(codes), panels(1, 4)[1])
    assert "Tuning peaks near ±90°" in failed(claims)
