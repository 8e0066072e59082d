import numpy as np
import pytest
from scipy import signal

from emgclean.simulate.heart import Heart, simulate_ecg


@pytest.mark.parametrize("bpm", [40, 72, 200])
def test_the_beats_are_the_r_waves_at_the_rate_asked_for(bpm):
    ecg = simulate_ecg(60, 500, Heart(bpm=bpm))
    peaks = signal.find_peaks(np.pad(ecg.signal, 1), height=0.75)[0] - 1
    np.testing.assert_allclose(peaks, ecg.beats, atol=1)
    assert 60 * 500 / np.diff(ecg.beats).mean() == pytest.approx(bpm, rel=0.02)


def test_a_beat_has_p_q_s_and_t_waves():
    ecg = simulate_ecg(10, 1000, Heart(bpm=60, t_height=0.5))
    mean = np.mean([ecg.signal[beat - 300 : beat + 500] for beat in ecg.beats[1:-1]], axis=0)
    np.testing.assert_allclose(signal.find_peaks(mean, height=0.05)[0] - 300, [-160, 0, 280], atol=5)
    np.testing.assert_allclose(signal.find_peaks(-mean, height=0.03)[0] - 300, [-30, 30], atol=6)
    assert mean[580] == pytest.approx(0.5, abs=0.05)
    upside_down = simulate_ecg(10, 1000, Heart(inverted=True))
    assert (upside_down.signal[upside_down.beats] < -0.8).all()


def test_a_ramp_and_an_irregular_rhythm():
    beats = simulate_ecg(100, 500, Heart(bpm=50, end_bpm=150, variability=0)).beats / 500
    np.testing.assert_allclose(60 / np.diff(beats), 50 + beats[:-1], rtol=0.01)
    beats = simulate_ecg(300, 250, Heart(variability=0, irregularity=0.2)).beats
    assert np.log(np.diff(beats)).std() == pytest.approx(0.2, abs=0.02)


def test_breathing_moves_both_the_intervals_and_the_heights():
    ecg = simulate_ecg(120, 500, Heart(breaths_per_minute=12))
    hertz = np.arange(0.05, 0.5, 0.005)
    for series in (np.diff(ecg.beats), ecg.signal[ecg.beats[1:]]):
        power = signal.lombscargle(ecg.beats[1:] / 500, series - series.mean(), 2 * np.pi * hertz)
        assert hertz[power.argmax()] == pytest.approx(0.2, abs=0.006)


def test_ectopic_beats_come_early_with_another_shape_and_a_pause():
    ecg = simulate_ecg(20, 1000, Heart(bpm=60, variability=0, bigeminy=True))
    assert (ecg.ectopic[1:] != ecg.ectopic[:-1]).all()
    np.testing.assert_allclose(np.diff(ecg.beats), np.where(ecg.ectopic[1:], 650, 1350), atol=1)
    np.testing.assert_array_equal(ecg.signal[ecg.beats] < 0, ecg.ectopic)
    assert simulate_ecg(300, 250, Heart(ectopic=0.1)).ectopic.mean() == pytest.approx(0.1, abs=0.04)
