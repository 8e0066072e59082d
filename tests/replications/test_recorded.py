import io
import shutil

import numpy as np
import pandas as pd
import pytest
import wfdb

from emgclean.errors import Refused
from emgclean.replications.chunk import run_chunk
from emgclean.replications.data_files import find_data
from emgclean.replications.plan import claim_folder, make_plan
from emgclean.replications.recorded import Recorded
from emgclean.simulate.heart import Heart, simulate_ecg
from emgclean.simulate.muscle import simulate_emg


@pytest.fixture
def data(tmp_path):
    """A heart at a steady 75 bpm and 360 Hz, and 8 s of EMG with no time column."""
    folder = tmp_path / "data"
    folder.mkdir()
    ecg = simulate_ecg(30, 360, Heart(bpm=75, variability=0), views_deg=np.array([50, 0]))
    wfdb.wrsamp("heart", 360, ["mV"] * 2, ["V5", "MLII"], ecg.signal, fmt=["16"] * 2, write_dir=str(folder))
    np.savetxt(folder / "thigh.csv", simulate_emg(8, 1000, 2), delimiter=",", header="a,b", comments="")
    return folder


def test_recordings_come_at_the_rate_and_length_asked_for(data):
    sources, rng = Recorded(find_data([data])), np.random.default_rng(0)
    heart = sources.heart(rng, 20_000, 2000, 3)
    assert heart.artifacts.shape == (20_000, 3)
    assert np.diff(heart.beats) == pytest.approx(1600, abs=4)
    assert (heart.lead[heart.beats] > 0.6).all()
    for draw, spread in ((sources.emg, (0.4, 1)), (sources.steady_emg, (0, 0.15))):
        emg = draw(rng, 20_000, 2000, 5)
        assert np.mean(emg**2, axis=0) == pytest.approx(np.ones(5))
        assert spread[0] < emg.reshape(40, -1, 5).std(axis=1).std(axis=0).mean() < spread[1]


def test_an_ecg_that_is_too_short_is_refused(data):
    with pytest.raises(Refused, match="lasts the 66 s"):
        Recorded(find_data([data])).heart(np.random.default_rng(0), 60_000, 1000, 1)


def test_a_folder_with_one_kind_of_signal_names_the_other(data):
    (data / "thigh.csv").rename(data / "trunk.Poly5")
    with pytest.raises(Refused, match="no ECG-free EMG"):
        find_data([data])


def test_keys_follow_the_data_s_content_and_not_its_place(data, tmp_path):
    def keys(folder, **more):
        return make_plan({"benchmark": "taelman", "data": [str(folder)], **more}, tmp_path / "out").keys

    before = keys(data)
    assert keys(shutil.copytree(data, tmp_path / "moved")) == keys(data, repeats=2) == before
    assert not set(keys(data, seconds=5).values()) & set(before.values())
    samples = bytearray((data / "heart.dat").read_bytes())
    samples[100] ^= 1
    (data / "heart.dat").write_bytes(samples)
    assert not set(keys(data).values()) & set(before.values())


def test_a_job_keeps_finished_repeats_and_survives_a_store_cut_short(data, tmp_path):
    plan = make_plan({"benchmark": "golabbakhsh", "data": [str(data)], "methods": ["none"]}, tmp_path)

    def run(repeats):
        log = io.StringIO()
        run_chunk(plan.request, plan.keys, range(repeats), tmp_path / "0-x.parquet", log)
        return log.getvalue().count("computing none"), pd.read_parquet(tmp_path / "0-x.parquet")[
            "value"
        ].tolist()

    _, one = run(1)
    count, two = run(2)
    assert (count, two[: len(one)]) == (1, one)
    assert run(1) == (0, one)
    store = tmp_path / "store-0.parquet"
    store.write_bytes(store.read_bytes()[:200])
    assert run(2) == (2, two)


def test_a_folder_of_other_results_is_not_overwritten(tmp_path):
    claim_folder(tmp_path / "a", "taelman")
    claim_folder(tmp_path / "a", "taelman")
    with pytest.raises(Refused, match="holds the benchmark 'taelman'"):
        claim_folder(tmp_path / "a", "abbaspour")
    (tmp_path / "index.html").write_text("mine")
    with pytest.raises(Refused, match=r"already holds 'index\.html'"):
        claim_folder(tmp_path, "taelman")


@pytest.mark.realdata
def test_the_real_folder_gives_hearts_and_thighs_but_not_the_contaminated_recording(real_data):
    files = find_data([real_data / "signals"])
    assert {path.parent.name for path in files.emg} == {"uci_lower_limb"}
    assert len(files.ecg) == 20
    sources, rng = Recorded(files), np.random.default_rng(0)
    for _ in range(4):
        assert 7 <= len(sources.heart(rng, 10_000, 1000, 2).beats) <= 25
    emg = sources.emg(rng, 10_000, 1000, 4)
    assert (np.abs(np.diff(emg, axis=0)).mean(axis=0) > 0.03).all()  # the knee's angle is not among them
