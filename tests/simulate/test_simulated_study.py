import numpy as np
import pytest

from emgclean.simulate.study import simulate_study


@pytest.fixture(scope="module")
def trials():
    return list(simulate_study())


def test_twelve_subjects_by_four_forces(trials):
    assert len({trial.recording for trial in trials}) == 48
    assert len({trial.subject for trial in trials}) == 12
    assert {trial.force_n for trial in trials} == {65, 100, 150, 225}
    for trial in trials:
        assert trial.x.shape == (10000, 4)
        assert trial.force.max() == pytest.approx(trial.force_n, rel=1e-3)


def test_the_burst_starts_at_its_onset_and_grows_with_force(trials):
    def strength(start, stop):
        ratios = [t.emg[t.onset + start : t.onset + stop].std() / t.emg[:3000].std() for t in trials]
        return np.reshape(ratios, (12, 4)).mean(axis=0)

    np.testing.assert_allclose(strength(-20, 0), 1, atol=0.15)
    assert (strength(5, 25) > 2).all()
    assert (np.diff(strength(0, 200)) > 0.3).all()
    np.testing.assert_allclose(strength(200, 300), 1, atol=0.1)


def test_a_trial_is_the_same_in_a_smaller_study(trials):
    np.testing.assert_array_equal(list(simulate_study(2, [150]))[1].x, trials[6].x)


def test_the_burst_on_a_beat_at_a_set_ratio():
    for trial in simulate_study(3, [100], on_beat=True, ratio_db=0):
        assert 0 < trial.beats[trial.beats > trial.onset][0] - trial.onset < 40
        np.testing.assert_allclose((trial.emg**2).mean(axis=0), (trial.ecg**2).mean(axis=0))
