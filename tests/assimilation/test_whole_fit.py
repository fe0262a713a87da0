"""A result holds its whole fit, and a model is taken as it is written."""

import json
from functools import partial

import jax.numpy as jnp
import numpy as np
import pytest
import xarray as xr
from lines import R, assert_holds, fit, leak, leaky_line, row_of

import fieldfilter as ff
from fieldfilter.base.storage import load, save
from fieldfilter.config import models
from fieldfilter.config.models import digest_of
from fieldfilter.inference.sensors import Sensors
from fieldfilter.models.catalogue import find_model

LEVELS = {"observation_noise": 0.05, "process_noise": 0.2, "noise_length": 1, "fine_share": 0}
PLAIN = LEVELS | dict.fromkeys(["offset", "exposure", "blurred_noise", "lasting_noise"], 0)


def estimates(run):
    return ff.summarise(run).set_index("parameter").estimate.dropna().to_dict()


def test_a_fits_own_numbers_make_the_same_fit():
    observed = leaky_line(noise=0.005)
    run = fit(observed)
    assert run.unresolved_noise > 2 * 0.005  # the modes leave activity out, which is no such noise
    again = fit(observed, priors={"tau": (0.999 * run.tau, 1.001 * run.tau)}, **estimates(run))
    assert abs((again.log_evidence - run.log_evidence)[200:].sum()) < 2


def test_sensors_levels_are_in_the_datas_unit_both_ways():
    microvolts = (1000 * leaky_line()).assign_attrs(units="µV")
    run = fit(microvolts, observation_noise=50)
    assert_holds(run, tau=0.1)
    assert not run.warnings and run.state.units == "mV"
    assert run.unresolved_noise.units == "µV"
    assert run.unresolved_noise == pytest.approx(50, rel=0.1)


def test_data_that_kept_the_unit_of_before_they_were_rescaled_are_refused():
    with pytest.raises(ff.InputError, match="`units` says V"):
        fit(leaky_line().assign_attrs(units="V"))


def turning(cortex, size=1.0, source=0.0, a=0.0, A=0.0, bias=(0.0, 0.0), shape=jnp.cos):
    """With a phase, a NumPy stimulus, bound rates, and awkward names and values."""
    stimulus = np.sin(np.arange(100) / 3)

    def rates(t, u, cycles=0.0, *, tau):
        wave = size * shape(cortex.x - 2 * np.pi * cycles)
        steady = source + A + bias[0] + bias[1] * cortex.x
        return -u / tau + wave + steady + a * jnp.interp(t, np.arange(100) / 10, stimulus), 1.0

    return partial(rates, tau=0.1)


@pytest.fixture(scope="module")
def turned(tmp_path_factory):
    def drive(t, _):
        stimulus = np.interp(t, np.arange(100) / 10, np.sin(np.arange(100) / 3))
        return 10 * np.sin(R - 2 * np.pi * t) - 6 * stimulus + 5 + 2 + R

    observed = leaky_line(drive=drive, substeps=10)
    given = {
        "bias": np.array([2.0, 1.0]),
        "source": np.array(5.0),
        "shape": jnp.sin,
        "cycles_noise": 0,
    }
    run = fit(observed, turning, priors={"size": (0, 20), "a": (-10, 10)}, **given, **PLAIN)
    path = tmp_path_factory.mktemp("turned") / "fit.nc"
    save(run, path)
    return observed, load(path)


def test_bound_rates_a_numpy_stimulus_and_any_names_are_fitted(turned):
    assert_holds(turned[1], size=10, a=-6)


def test_arrays_are_kept_and_a_function_is_asked_for_again(turned):
    observed, run = turned
    with pytest.raises(ff.InputError, match="Give it again, as `shape=`"):
        ff.simulate(run, model=turning)
    free = ff.simulate(run, model=turning, shape=jnp.sin, process_noise=0).true_state
    assert abs((observed - free).mean()) < 0.1
    assert (observed - free).std() < 0.4  # the noise alone makes 0.32, and the wave is 0.85 high
    later = ff.simulate(run, observed[225:], model=turning, shape=jnp.sin, process_noise=0)
    np.testing.assert_allclose(later.true_state[50:], free[275:], atol=1e-3)


def test_a_later_stretch_is_forecast_as_the_whole_is(turned):
    observed, run = turned
    forecast = partial(ff.forecast, run, model=turning, shape=jnp.sin)
    whole = forecast(observed, [1, 10])
    np.testing.assert_allclose(whole.sel(ahead=1)[1:], run.forecast[1:], atol=1e-5)
    np.testing.assert_allclose(
        forecast(observed[225:], 10)[-100:], whole.sel(ahead=10)[-100:], atol=1e-3
    )
    beyond = observed.assign_coords(time=observed.time + 8.5)  # half a cycle past the fit's end
    tracks = ff.simulate(run, beyond, model=turning, shape=jnp.sin)
    np.testing.assert_allclose(tracks.true_cycles, beyond.time, atol=1e-6)


def test_fast_scalars_and_brief_inputs_set_the_step():
    def model(cortex):
        def rates(t, u, cosine=1.0, sine=0.0, fast=1.0):
            pulse = 1000 * ((t - 0.103) % 0.4 < 0.002)
            return pulse, -30 * np.pi * sine, 30 * np.pi * cosine, (cosine - fast) / 1e-3

        return rates

    twin = ff.simulate(model, leaky_line(frames=100), modes=4, process_noise=0)
    np.testing.assert_allclose(twin.true_cosine, np.cos(30 * np.pi * twin.time), atol=0.01)
    np.testing.assert_allclose(twin.true_fast, twin.true_cosine, atol=0.11)
    assert twin.true_state[-1, 0] == pytest.approx(5 * 2, rel=0.03)


def test_padding_does_not_move_the_particles_and_the_scheme_is_named():
    def level(cortex, level=1.0):
        return lambda t, u: ((level - u) / 0.1,)

    observed = leaky_line(frames=201) + 2
    sizes = {"parameter_particles": 100, "state_particles": 8, "modes": 4, "substeps": 1}
    run = fit(
        observed,
        level,
        "nested",
        priors={"level": (0, 30)},
        process_noise=0.2,
        observation_noise=0.4,
        **sizes,
    )
    assert row_of(run, "level").estimate == pytest.approx(run.level[-1].item(), abs=0.05)
    assert_holds(run, level=2)
    assert run.scheme == "state space" and "not the paper's scheme" in ff.summarise(run).warnings[0]
    assert ff.estimate(observed, parameter_particles=4, state_particles=4).scheme == "the paper's"
    np.testing.assert_allclose(
        ff.forecast(run, observed, model=level)[1:], run.forecast[1:], atol=1e-5
    )


def test_an_ensembles_forecasts_are_its_own_and_do_not_look_ahead():
    observed = leaky_line(frames=200)
    changed = observed.where(observed.time < 3, 2 * observed)
    run, other = (fit(one, method="enkf", members=40, **PLAIN) for one in (observed, changed))
    ahead, other_ahead = (
        ff.forecast(run, observed, model=leak),
        ff.forecast(other, changed, model=leak),
    )
    np.testing.assert_allclose(ahead[1:], run.forecast[1:], atol=1e-5)
    np.testing.assert_array_equal(ahead[:145], other_ahead[:145])


def test_nan_throughout_is_outside_the_cortex(as_movie):
    movie = as_movie(np.random.default_rng(0).normal(size=(20, 8, 10)))
    inside = (abs(movie.x - 1.35) > 0.4) & (movie.y > 0)
    bare, masked = Sensors(movie.where(inside)), Sensors(movie.assign_coords(mask=inside))
    np.testing.assert_array_equal(bare.places, masked.places)
    np.testing.assert_array_equal(bare.region().mask, masked.region().mask)


def test_a_models_files_are_read_as_they_stand(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    source = (
        "import numpy as np, helpers\nfrom lib import shapes\n"
        "def mine(cortex):\n    size = np.load('size' + '.npy')\n"
        "    return lambda t, u, c=shapes.START: (helpers.RATE * size - u, c)\n"
    )
    for folder, rate in ("one", 1), ("two", 2):
        (tmp_path / folder / "lib").mkdir(parents=True)
        (tmp_path / folder / "helpers.py").write_text(f"RATE = {rate}")
        (tmp_path / folder / "lib/shapes.py").write_text("START = 1.0")
        (tmp_path / folder / "m.py").write_text(source)
    np.save("size.npy", 1.0)
    assert [find_model(f"{one}/m.py:mine")(None)(0, 0)[0] for one in ("one", "two")] == [1, 2]

    def digest():
        models._digest.cache_clear()  # as in the workflow's next run
        return digest_of("one/m.py:mine", {})

    digests = [digest(), digest()]
    (tmp_path / "one/lib/shapes.py").write_text("START = 2.0")
    digests.append(digest())
    np.save("size.npy", 3.0)
    assert digests[0] == digests[1] and len({*digests, digest()}) == 3


def test_a_checkpoint_is_dropped_once_a_scalars_start_is_edited(tmp_path, caplog):
    observed, given = (
        leaky_line(frames=50),
        {"checkpoint": tmp_path / "run", "checkpoint_interval": 0},
    )
    for start in 1.0, 2.0:

        def model(cortex, start=start):
            return lambda t, u, c=start: (-u / 0.1, 0.0)

        run = fit(observed, model, priors={}, modes=4, c_noise=0, smooth=False, **PLAIN, **given)
        assert run.c[-1] == start
    assert "Starting afresh" in caplog.text


@pytest.mark.parametrize(
    ("model", "message"),
    [
        (lambda cortex: lambda t, u, a: (-u + (u - a > 0.2), u - a), "jump"),
        (lambda cortex: lambda t, u: (np.random.default_rng().normal() - u,), "np.random"),
    ],
)
def test_a_hidden_step_and_a_random_draw_are_refused(model, message):
    with pytest.raises(ff.InputError, match=message):
        fit(leaky_line(frames=50), model, priors={}, modes=4)


def test_bad_numbers_and_a_failing_write_are_explained_at_once(tmp_path):
    with pytest.raises(ff.InputError, match="seed must be"):
        ff.simulate(leak, leaky_line(frames=50), seed=-1)
    with pytest.raises(ff.InputError, match="Raise time_step"):
        ff.simulate_chirp(time_step=1e-9)
    with pytest.raises(ff.InputError, match="fewer particles, members"):
        fit(leaky_line(frames=50), method="enkf", members=10**9)
    (tmp_path / "folder.nc").mkdir()
    with pytest.raises(ff.InputError, match=r"was not written.*directory"):
        save(xr.Dataset(), tmp_path / "folder.nc")


def test_a_users_model_brings_priors_and_units_as_a_built_in_one_does():
    def priors(scales):
        return {"tau": (scales.frame_step / 2, scales.duration / 4)}

    run = fit(leaky_line(), ff.Model(leak, priors, {"tau": "s"}), priors={})
    assert_holds(run, tau=0.1)
    assert run.tau.units == "s" and json.loads(run.priors) == {"tau": pytest.approx([0.01, 1])}
