"""Wrong usage: exit status 2, the nearest right name, and no output folder."""

import sys

import pytest
from support.studies import copy_of_checkout, emgclean, write_recording

from emgclean.cli import main


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("run dta -o out", "Did you mean 'data'"),
        ("run data", "after -o"),
        ("run data -o data/a.csv", "is a file"),
        ("run data -o out --methods hihgpass", "Did you mean 'highpass'"),
        ("run data -o out --channels lfet", "Did you mean 'left'"),
        ("run data -o out --reference rihgt", "Did you mean 'right'"),
        ("run data -o out --fs 0", "'fs' is 0"),
        ("run data -o out --cores 0", "--cores"),
        ("run data data/a.csv -o out", "'data/a.csv' is a word too many"),
        ("run data out", "folder after -o"),
        ("run data -o out --channels left, right", "write a list as A,B"),
        ("run data -o out --methods none highpass -- --quiet", "'highpass' is a word too many"),
        ("run data -o out --profile slrum", "Give `slurm`"),
        ("run data -o out -- --no-such-flag", "Snakemake, which says: unrecognized arguments: --no-such"),
        ("run data -o out -- --config batchsize=1", "Did you mean 'batch_size'"),
        ("run data -o out -- --config export=bids", "needs an EMG-BIDS folder"),
        ("run data -o out -- --directory x", "sets --directory itself"),
        ("run config.yaml -o out", "Cannot read config.yaml"),
        ("run nothing -o out", "no recordings"),
        ("init nothing", "no recordings"),
        ("status data", "holds no results"),
    ],
)
def test_wrong_usage(tmp_path, monkeypatch, capsys, arguments, message):
    write_recording(tmp_path / "data/a.csv")
    (tmp_path / "nothing").mkdir()
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(sys, "argv", ["emgclean", *arguments.split()])
    with pytest.raises(SystemExit) as ended:
        main()
    assert ended.value.code == 2
    assert message in capsys.readouterr().err
    assert sorted(path.name for path in tmp_path.iterdir()) == ["data", "nothing"]


def test_an_installation_that_snakemake_could_not_run_is_named(tmp_path):
    write_recording(tmp_path / "data/a.csv")
    environment = copy_of_checkout(tmp_path / "tools {v2}")
    said = emgclean("run", "data", "-o", "out", cwd=tmp_path, env=environment, expect=2)
    assert "Install it in another folder" in said
    assert not (tmp_path / "out").exists()


def test_a_config_in_the_folder_given_as_data_is_not_ignored_in_silence(tmp_path, monkeypatch, capsys):
    write_recording(tmp_path / "study/a.csv")
    (tmp_path / "study/config.yaml").write_text("methods: [highpass]")
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(sys, "argv", ["emgclean", "run", "study", "-o", "out", "--dry-run"])
    with pytest.raises(SystemExit):
        main()
    assert "is not read. To use its settings, run: emgclean run study/config.yaml" in capsys.readouterr().out
