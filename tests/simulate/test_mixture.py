import numpy as np
import pytest
from scipy import signal

from emgclean.simulate.heart import simulate_ecg
from emgclean.simulate.mixture import deform, recorded_ecg, simulate
from emgclean.simulate.muscle import Contractions, muscle_noise, simulate_emg


def power_db(x):
    return 10 * np.log10(np.mean(x**2, axis=0))


@pytest.mark.parametrize("level", [1, 7, 30])
def test_both_ratios_hold_in_every_channel(level):
    mixture = simulate(sir_db=level)
    np.testing.assert_allclose(power_db(mixture.x) - power_db(mixture.ecg), level)
    np.testing.assert_array_equal(mixture.x, mixture.emg + mixture.ecg)
    mixture = simulate(ratio_db=-level)
    np.testing.assert_allclose(power_db(mixture.emg) - power_db(mixture.ecg), -level)


def test_a_seed_gives_one_recording():
    np.testing.assert_array_equal(simulate(3, seed=5).x, simulate(3, seed=5).x)
    assert not np.allclose(simulate(3, seed=5).x, simulate(3, seed=6).x)


def test_each_electrode_sees_the_ecg_a_little_deformed_and_with_no_offset():
    ecg = simulate_ecg(10, 1000).signal
    seen = deform(ecg, 16)
    correlations = np.corrcoef(ecg, seen.T)[0, 1:]
    assert 0.97 < np.abs(correlations).min() < 0.998
    assert set(np.sign(correlations)) == {-1, 1}
    np.testing.assert_allclose(np.median(seen, axis=0), 0, atol=1e-9)


def test_a_recorded_ecg_is_used_with_its_beats():
    beats = np.arange(300, 8000, 700)
    spikes = np.exp(-0.5 * ((np.arange(8000)[:, None] - beats) / 8) ** 2).sum(axis=1)
    mixture = simulate(5, heart=recorded_ecg(spikes, beats))
    assert mixture.beats.tolist() == beats[beats < 5000].tolist()
    size = np.abs(mixture.ecg[:, 0])
    assert signal.find_peaks(size, height=0.8 * size.max())[0].tolist() == mixture.beats.tolist()
    with pytest.raises(ValueError, match="at least 9000 samples"):
        simulate(9, heart=recorded_ecg(spikes, beats))


@pytest.mark.parametrize("fs", [1000, 10000])
def test_the_emg_has_a_muscles_spectrum_at_any_rate(fs):
    hertz, power = signal.welch(muscle_noise(10 * fs, fs, 2), fs, nperseg=fs // 2, axis=0)
    median = hertz[(np.cumsum(power, axis=0) > power.sum(axis=0) / 2).argmax(axis=0)]
    np.testing.assert_allclose(median, 90, atol=15)


def test_the_emg_can_take_the_spectrum_of_a_real_one():
    like = signal.lfilter([1], [1, -0.6, 0.8], np.random.default_rng(0).standard_normal(30000))
    hertz, wanted = signal.welch(like / like.std(), 1000, nperseg=100)
    _, made = signal.welch(muscle_noise(30000, 1000, 1, 1, like)[:, 0], 1000, nperseg=100)
    band = (hertz > 30) & (hertz < 350)
    np.testing.assert_allclose(made[band], wanted[band], rtol=0.25)


def test_channels_contract_together_but_are_independent():
    emg = simulate_emg(40, 1000, 2, contractions=Contractions(period_s=2, rest=0.2))
    envelopes = np.sqrt((emg**2).reshape(20, 20, 100, 2).mean(axis=(0, 2)))
    assert np.corrcoef(envelopes.T)[0, 1] > 0.98
    np.testing.assert_allclose(envelopes.min(axis=0) / envelopes.max(axis=0), 0.2, atol=0.04)
    assert abs(np.corrcoef(emg.T)[0, 1]) < 0.05


def test_an_sir_that_cannot_be_is_refused():
    with pytest.raises(ValueError, match="above 0 dB"):
        simulate(3, sir_db=0)
