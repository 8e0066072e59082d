"""Draw the README's before and after, and the figure of docs/beat-model.md, from the simulator.

python tools/method_images.py
"""

from pathlib import Path

import matplotlib.pyplot as plt
import numpy as np

from emgclean import remove_ecg
from emgclean.metrics.accuracy import snr_db
from emgclean.simulate.heart import Heart
from emgclean.simulate.mixture import simulate

IMAGES = Path(__file__).parents[1] / "docs" / "images"
FS = 1000
GREY, BLUE, ORANGE, GREEN = "#707070", "#0072B2", "#D55E00", "#009E73"  # Okabe and Ito's, safe for all eyes
TIMES_S = np.arange(20 * FS) / FS


def before_and_after() -> None:
    made = simulate(20, ratio_db=-5, spread_deg=40, seed=2)
    figure, axes = plt.subplots(3, figsize=(9, 4.4), sharex=True, sharey=True, layout="constrained")
    rows = {
        "Recorded": made.x,
        "30 Hz high-pass": remove_ecg(made.x, FS, "highpass").emg,
        "emgclean": remove_ecg(made.x, FS).emg,
    }
    for axis, (name, signal) in zip(axes, rows.items(), strict=True):
        axis.plot(TIMES_S, signal[:, 0], color=BLUE, linewidth=0.6, label="signal")
        axis.plot(TIMES_S, (signal - made.emg)[:, 0], color=ORANGE, linewidth=0.8, label="its error")
        axis.set_title(f"{name}: SNR {snr_db(made.emg, signal)[0]:.0f} dB", loc="left", fontsize=11)
    axes[0].legend(loc="lower right", bbox_to_anchor=(1, 0.95), ncols=2, frameon=False)
    axes[1].set_ylabel("simulated EMG (RMS of the true EMG = 1)")
    axes[2].set(xlim=(4, 10), xlabel="time (s)")
    figure.savefig(IMAGES / "before-after.png", dpi=110)


def method() -> None:
    made = simulate(20, heart=Heart(ectopic=0.2, breathing=0.2), ratio_db=-3, spread_deg=40, seed=4)
    out = remove_ecg(made.x, FS)
    beats, templates = out.learnt["beats"], out.learnt["templates"]
    figure, axes = plt.subplot_mosaic(
        "aaaa;bbcc;dddd;eeee", figsize=(9, 7), sharey=True, layout="constrained"
    )
    axes["a"].plot(TIMES_S, made.x[:, 0], color=GREY, linewidth=0.5)
    top = np.abs(made.x[:, 0]).max()
    for shape, axis, colour, marker in [(0, axes["b"], BLUE, "v"), (1, axes["c"], ORANGE, "o")]:
        samples = beats["sample"][beats["shape"] == shape]
        axes["a"].plot(samples / FS, np.full(len(samples), top), marker, color=colour)
        lags = np.arange(-250, 400)
        cycles = made.x[:, 0].take(samples[:, None] + lags, mode="clip")
        axis.plot(lags, cycles.T, color=GREY, linewidth=0.3, alpha=0.4)
        rows = (templates["shape"] == shape) & (templates["channel"] == 0)
        axis.plot(templates["lag_s"][rows] * 1000, templates["value"][rows], color=colour, linewidth=2)
        axis.set(xlim=(-250, 400), xlabel="time from the beat (ms)")
    axes["d"].plot(TIMES_S, out.ecg[:, 0], color=GREEN, linewidth=0.9)
    axes["e"].plot(TIMES_S, out.emg[:, 0], color=GREY, linewidth=0.5)
    titles = [
        "1. Find the beats, and sort them by shape",
        "2. Learn a template of the plain beats",
        "and one of the ectopic beats",
        "3. Fit the template to each beat",
        "4. Subtract it",
    ]
    for axis, title in zip(axes.values(), titles, strict=True):
        axis.set_title(title, loc="left", fontsize=11)
    for name in "ade":
        axes[name].set_xlim(2, 12)
    axes["e"].set_xlabel("time (s)")
    figure.supylabel("simulated signal (RMS of the true EMG = 1)", fontsize=10)
    figure.savefig(IMAGES / "beat-model.png", dpi=100)


if __name__ == "__main__":
    plt.rcParams.update({"axes.spines.top": False, "axes.spines.right": False})
    before_and_after()
    method()
