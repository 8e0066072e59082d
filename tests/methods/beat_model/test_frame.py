import numpy as np
import pytest

from emgclean.methods.beat_model import frame
from emgclean.methods.beat_model.cycles import Cycles


def test_cells_give_a_cycle_back_up_to_198_hz():
    spectra = np.fft.rfft(np.random.default_rng(0).standard_normal((3, frame.LENGTH))).astype(np.complex64)
    kept = np.fft.rfftfreq(frame.LENGTH, 1 / frame.RATE_HZ) <= 198
    np.testing.assert_allclose(
        frame.to_spectra(frame.to_cells(spectra))[:, kept], spectra[:, kept], atol=1e-3
    )


@pytest.mark.parametrize("parting", [0.44, 0.62, 0.74])
@pytest.mark.parametrize("seed", range(3))
def test_cycles_tile_the_time_between_beats_once(seed, parting):
    rng = np.random.default_rng(seed)
    places = 300 + np.cumsum(rng.uniform(0.3, 0.85, 12)) * frame.RATE_HZ
    wave = np.sin(0.2 * np.arange(6000), dtype=np.float32)[None]
    cycles = Cycles(places, np.ones((1, 6000), bool), parting)
    between = slice(int(places[0]), int(places[-1]))
    np.testing.assert_allclose(cycles.signal(cycles.spectra(wave))[0, between], wave[0, between], atol=0.01)
