import subprocess
import sys

import numpy as np
import pytest

from emgclean.beats.chain import Chain
from emgclean.metrics.accuracy import beat_distance_ms, match_beats
from emgclean.simulate.heart import Heart
from emgclean.simulate.mixture import simulate
from emgclean.simulate.muscle import simulate_emg


def wrong_beats(mixture, x=None):
    """Missed and added beats, but for those that an end of the recording cuts through."""
    found = Chain(mixture.x if x is None else x, mixture.fs).fused_events
    margin = 0.06 * mixture.fs
    true_inside, found_inside = (
        beats[(beats > margin) & (beats < len(mixture.x) - margin)] for beats in (mixture.beats, found)
    )
    return (
        match_beats(true_inside, found, mixture.fs).missed
        + match_beats(mixture.beats, found_inside, mixture.fs).false
    )


def test_on_the_papers_simulation_few_beats_are_wrong_and_the_rest_are_near():
    wrong, distances = [], {}
    for sir_db in (1, 3, 5, 7, 10, 15):
        for seed in range(25):
            mixture = simulate(sir_db=sir_db, heart=Heart(bpm=55 + 2 * seed), seed=100 * sir_db + seed)
            found = Chain(mixture.x, 1000).fused_events
            match = match_beats(mixture.beats, found, 1000)
            wrong.append(match.missed + match.false)
            distances.setdefault(sir_db, []).append(
                beat_distance_ms(mixture.beats, found, 1000, aligned=True)
            )
    assert np.mean(wrong) <= 0.1
    assert max(np.mean(values) for values in distances.values()) <= 6


@pytest.mark.parametrize("fs", [200, 250, 360, 1259.26, 2048, 10000])
@pytest.mark.parametrize("channels", [1, 4])
def test_any_rate_and_one_channel(fs, channels):
    assert wrong_beats(simulate(10, fs, channels, sir_db=4, seed=round(fs))) == 0


@pytest.mark.parametrize("seconds", [3, 10])
@pytest.mark.parametrize("bpm", [40, 55, 100, 140, 200])
def test_any_heart_rate_in_a_short_recording(bpm, seconds):
    assert sum(wrong_beats(simulate(seconds, sir_db=5, heart=Heart(bpm=bpm), seed=s)) for s in range(3)) == 0


@pytest.mark.parametrize(
    "heart",
    [
        Heart(bpm=40, end_bpm=200),
        Heart(bpm=190, end_bpm=50),
        Heart(inverted=True, t_height=1),
        Heart(variability=0.1),
    ],
)
def test_minutes_of_a_changing_heart(heart):
    assert wrong_beats(simulate(120, 500, 2, sir_db=5, heart=heart)) == 0


def test_many_channels():
    assert wrong_beats(simulate(5, 500, 128, sir_db=15, spread_deg=60)) == 0


def test_a_pop_and_a_channel_of_noise_do_not_mislead():
    mixture = simulate(20, sir_db=5)
    x = mixture.x.copy()
    x[mixture.beats[7] + 400 :, 1] += 300 * np.exp(-np.arange(len(x) - mixture.beats[7] - 400) / 10)
    x[:, 3] = 1e4 * np.random.default_rng(0).standard_normal(len(x))
    assert wrong_beats(mixture, x) == 0


@pytest.mark.parametrize("seed", range(12))
def test_the_events_do_not_depend_on_unit_sign_or_order(seed):
    rng = np.random.default_rng(seed)
    channels = [1, 2, 4, 12][seed % 4]
    x = simulate(8, 1000, channels, ratio_db=[0, 15, 80][seed % 3], spread_deg=40, seed=seed).x
    gains = rng.choice([-1, 1], channels) * 10 ** rng.uniform(-6, 6, channels)
    expected = Chain(x, 1000).fused_events
    np.testing.assert_array_equal(Chain(x[:, rng.permutation(channels)] * gains, 1000).fused_events, expected)


def signals_with_no_heart(seed):
    rng = np.random.default_rng(seed)
    fs = rng.choice([200, 500, 1111.1])
    length, channels = round(rng.uniform(2, 9) * fs), rng.integers(1, 4)
    t = np.arange(length)[:, None] / fs * np.ones(channels)
    yield fs, rng.standard_normal((length, channels))
    yield fs, simulate_emg(length / fs, fs, channels, seed)
    yield fs, np.sin(2 * np.pi * rng.uniform(1, 90, channels) * t)
    yield fs, t
    yield fs, 0 * t
    yield fs, (rng.random((length, channels)) < 2 / length).astype(np.float32)
    yield fs, (t < t[1]) * 1e-30
    yield fs, rng.standard_cauchy((length, channels)) * (t > 1.5)


@pytest.mark.parametrize("seed", range(8))
def test_signals_with_no_heart_give_sound_windows_and_no_warning(seed):
    for fs, x in signals_with_no_heart(seed):
        windows = Chain(x, fs).windows
        assert (np.diff(windows.samples) > 0).all()
        assert ((windows.starts >= 0) & (windows.starts <= windows.samples)).all()
        assert ((windows.samples < windows.stops) & (windows.stops <= len(x))).all()


def test_a_stored_stage_is_loaded_once_and_those_before_it_are_not_run():
    x = simulate().x
    first, loads = Chain(x, 1000), []
    stored = {"sources": lambda: loads.append(1) or first.sources}
    again = Chain(None, 1000, stored=stored)
    np.testing.assert_array_equal(again.windows.stops, first.windows.stops)
    assert loads == [1]


def test_the_stages_import_nothing_heavy():
    code = (
        "import sys, numpy; from emgclean.beats.chain import Chain;"
        "Chain(numpy.random.default_rng(0).random((3000, 2)), 1000).windows;"
        "print({'scipy.signal', 'scipy.stats', 'sklearn', 'pandas'} & set(sys.modules))"
    )
    assert subprocess.run([sys.executable, "-c", code], capture_output=True, text=True).stdout == "set()\n"
