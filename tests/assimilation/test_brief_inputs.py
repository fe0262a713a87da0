"""A pulse that is written into a model has its whole effect, or the model is refused."""

import numpy as np
import pytest
from lines import STEP, fit, leaky_line

import fieldfilter as ff

TAU = 0.1
QUIET = {"process_noise": 0, "observation_noise": 0, "modes": 4}


def pulsed(cortex, tau=TAU, onset=0.303, width=0.002):
    """The pulse has an area of 1."""
    return lambda t, u: (-u / tau + ((t > onset) & (t < onset + width)) / width,)


@pytest.mark.parametrize(("onset", "width"), [(7.303, 0.002), (7.299, 0.002), (0.003, 0.002)])
def test_a_pulse_within_a_frame_has_its_closed_form(onset, width):
    twin = ff.simulate(pulsed, like=leaky_line(frames=600), onset=onset, width=width, **QUIET)
    time = STEP * np.ceil((onset + width) / STEP)
    exact = TAU / width * np.exp((onset - time) / TAU) * np.expm1(width / TAU)
    assert twin.observed.sel(time=time, method="nearest").values == pytest.approx(exact, rel=0.025)


def test_a_pulse_that_no_step_resolves_is_refused():
    observed = leaky_line(frames=60)
    with pytest.raises(ff.InputError, match=r"t = 0\.32 s is too brief"):
        ff.simulate(pulsed, like=observed, width=5e-5, **QUIET)
    with pytest.raises(ff.InputError, match="too brief"):
        fit(observed, pulsed, width=5e-5, modes=4)
