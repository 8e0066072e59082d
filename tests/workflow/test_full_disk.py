"""Runs on a disk that really fills up: a small file system in memory."""

import random
import shutil
import subprocess

import pytest
from support.studies import assert_same_results, emgclean, stamps, table


@pytest.fixture
def disk(tmp_path):
    (folder := tmp_path / "disk").mkdir()
    mount = ["mount", "-t", "tmpfs", "-o", "size=32m", "tmpfs", folder]
    if not shutil.which("mount") or subprocess.run(mount, capture_output=True).returncode:
        pytest.skip("mounting a small disk needs root on Linux")
    yield folder
    subprocess.run(["umount", "--lazy", folder], check=True)


def leave_free(disk, free_bytes):
    (ballast := disk / "ballast").write_bytes(b"")
    ballast.write_bytes(bytes(shutil.disk_usage(disk).free - free_bytes))


def test_a_full_disk_is_named_and_with_room_the_same_command_finishes(finished, disk):
    out = disk / "out"
    arguments = ["run", finished.data, "-o", out]
    needed = sum(path.stat().st_size for path in (finished.out / "recordings").rglob("*.parquet"))
    rng, whole = random.Random(6), {}
    # No room for the plan, then too little among the signals, then none with some of them there.
    for free_bytes in (0, 8192, int(rng.uniform(0.3, 0.6) * needed), 0):
        leave_free(disk, free_bytes)
        printed = emgclean(*arguments, expect=1)
        assert "disk is full" in printed
        assert "Traceback" not in printed
        assert whole.items() <= stamps(out).items()
        whole = stamps(out)
    assert 0 < len(whole) < len(stamps(finished.out))
    (disk / "ballast").unlink()
    emgclean(*arguments, expect=3)
    assert whole.items() <= stamps(out).items()
    assert_same_results(out, finished.out)
    assert table(out).message.to_dict() == table(finished.out).message.to_dict()
