"""Virtual environments that hold some distributions and no others, made in a moment and with no network."""

import runpy
import sysconfig
import venv
from importlib.metadata import distribution
from pathlib import Path
from types import SimpleNamespace

ROOT = Path(__file__).resolve().parents[2]

pin_envs = SimpleNamespace(**runpy.run_path(str(ROOT / "tools" / "pin_envs.py")))


def venv_of(folder, names):
    """Link these distributions from this environment into a new one. Returns (python, site-packages)."""
    venv.create(folder, symlinks=True)
    site = Path(sysconfig.get_path("purelib", "venv", {"base": folder}))
    for name in names:
        installed = distribution(name)
        for top in {file.parts[0] for file in installed.files} - {"..", "__pycache__"}:
            if not (site / top).exists():
                (site / top).symlink_to(installed.locate_file(top))
    return folder / "bin" / "python", site
