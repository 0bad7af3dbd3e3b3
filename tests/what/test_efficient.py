import numpy as np
import pytest
from scipy import fft, optimize

from rtsep.dsp.spectrogram import magnitude_spectrogram
from rtsep.separation.nmf import ATOM_FREQUENCIES_HZ
from rtsep.simulation.sources import levelled, source
from rtsep.what.efficient import coding_cost, efficient_gains, spectral_fields, temporal_field
from rtsep.what.features import STEP_SECONDS, Bands, centred, unit_rows
from rtsep.what.front_end import FrontEnd
from rtsep.what.library import bundled_models
from rtsep.what.recogniser import usual_correlation

MODULATIONS = np.linspace(0, np.pi, 257)


@pytest.mark.parametrize("signal", [0.01, 0.3, 1.0, 20.0, 3000.0])
@pytest.mark.parametrize(("noise", "output_noise", "trade_off"), [(1.0, 1.0, 10.0), (0.2, 3.0, 50.0)])
def test_equation_6_minimises_equation_7(signal, noise, output_noise, trade_off):
    given = (np.array(signal), noise, trade_off, output_noise)
    best = optimize.minimize_scalar(coding_cost, bounds=(0, 20), args=given, options={"xatol": 1e-9})
    assert efficient_gains(*given) == pytest.approx(best.x, abs=1e-4)


def test_strong_components_are_whitened():
    correlation = 0.8 ** np.abs(np.subtract.outer(np.arange(20), np.arange(20)))
    fields = spectral_fields(correlation, 1e-6, 30)
    output = fields @ correlation @ fields.T
    np.testing.assert_allclose(output / output[0, 0], np.eye(20), atol=0.01)


@pytest.mark.parametrize(("noise", "band_pass"), [(0.02, True), (8.0, False)])
def test_the_temporal_field_is_causal_and_keeps_its_gains(noise, band_pass):
    spectrum = 1 / (1.64 - 1.6 * np.cos(MODULATIONS))
    gains, field = efficient_gains(spectrum, noise, 100), temporal_field(spectrum, noise, 100, taps=64)
    # Only taps at and after lag 0 are kept, so gains that match show that nothing lay before it.
    np.testing.assert_allclose(np.abs(fft.rfft(field, 512)), gains, atol=0.02 * gains.max())
    symmetric = np.roll(fft.irfft(gains), 32)[:64]
    assert np.all(np.cumsum(field**2)[:40] >= np.cumsum(symmetric**2)[:40] - 1e-9)
    assert (gains[0] < 0.5 * gains.max()) == band_pass


def test_the_running_filters_turn_from_band_pass_to_low_pass_as_the_signal_weakens():
    templates = unit_rows(centred(np.concatenate([model.templates for model in bundled_models()])))
    hiss = levelled(np.random.default_rng(0).normal(size=160000))
    ripples = fft.dct(np.eye(111), norm="ortho", axis=0)
    fine_to_coarse, fast_to_slow = [], []
    for snr_db in (40, -15):
        front_end = FrontEnd(usual_correlation(templates))
        power = magnitude_spectrogram(levelled(source("violin", 16000, 10), snr_db) + hiss, 16000, STEP_SECONDS) ** 2
        for frame in unit_rows(centred(Bands(ATOM_FREQUENCIES_HZ).levels(power))):
            front_end.observe(frame)
        spectral, temporal = front_end.fields()
        by_ripple, by_rate = np.linalg.norm(ripples @ spectral, axis=1), np.abs(fft.rfft(temporal, 32))
        fine_to_coarse.append(by_ripple[60:].mean() / by_ripple[5:20].mean())
        fast_to_slow.append(by_rate[2:].max() / by_rate[0])
    assert fine_to_coarse[0] > 1 > fine_to_coarse[1]
    assert fast_to_slow[0] > 1 > fast_to_slow[1]
