import pytest

from fieldfilter import InputError
from fieldfilter.config.experiments import list_experiments
from fieldfilter.config.settings import Config


def swept(base="synthetic", **sweep):
    experiments = list_experiments(Config.parse({"sweeps": {"s": {"base": base, **sweep}}}))
    return [experiment for experiment in experiments if experiment.group == "sweeps/s"]


@pytest.mark.parametrize(
    ("config", "message"),
    [
        ({"seed": 3}, "Did you mean 'seeds'"),
        ({"recording": {"framerate": 3}}, "recording: unknown key 'framerate'.*'frame_rate'"),
        ({"recording": {"frame_rate": 3}}, "no recording is named"),
        ({"recording": "data/"}, "group of `key: value`"),
        ({"seeds": "many"}, "seeds: should be a valid integer"),
        ({"seeds": True}, "not a true/false setting"),
        ({"model": {"tau": -1}}, "model.tau: should be greater than 0"),
        ({"model": {"tau": float("nan")}}, "finite"),
        ({"name": "../x"}, "names a folder"),
        ({"name": "published"}, "another name"),
        ({"analysis": {"angle": 45}}, "not among recording.angles"),
        ({"sweeps": {"s": {"base": "synthetic"}}}, "either `grid` or `points`"),
    ],
)
def test_mistakes_are_named(config, message):
    with pytest.raises(InputError, match=message):
        Config.parse(config)


def test_strings_from_the_command_line_are_coerced():
    config = Config.parse({"name": 7, "seeds": "2", "model": {"tau": "1e-2"}})
    assert (config.name, config.seeds, config.model.tau) == ("7", 2, 0.01)


def test_a_grid_crosses_model_filter_and_experiment_settings():
    experiments = swept(grid={"tau": [0.02, 0.03], "process_noise": ["1e-1"], "A": [1, 2]})
    seen = {
        (
            e.filter_settings("nested")["tau"],
            e.chirp_settings["experiment"]["A"],
            e.point["process_noise"],
        )
        for e in experiments
    }
    assert seen == {(tau, A, 0.1) for tau in (0.02, 0.03) for A in (1, 2)}
    assert [e.observed_in == "synthetic" for e in experiments] == [False, False, True, False]


def test_recording_sweeps_reuse_what_they_do_not_change():
    taper, angle, binned = swept(
        "recording", points=[{"taper": 0.3}, {"angle": 10}, {"resolution": 0.6}]
    )
    assert taper.observed_in == "recording/angle60"
    assert (angle.angle, angle.movie_in, angle.observed_in) == (10, "recording", angle.folder)
    assert binned.movie_in == binned.observed_in == binned.folder


@pytest.mark.parametrize(
    ("sweep", "message"),
    [
        ({"grid": {"proces_noise": [1]}}, "sweeps.s: .*Did you mean 'process_noise'"),
        ({"grid": {"nodes": [30, 1]}}, "sweeps.s: synthetic.nodes"),
        ({"grid": {"tau": [1, "1.0"]}}, "listed twice"),
    ],
)
def test_every_point_is_checked(sweep, message):
    with pytest.raises(InputError, match=message):
        swept(**sweep)


def test_letter_case_and_decimal_commas_do_not_matter():
    typed = {"Recording": {"Path": "a", "PIXEL_SIZE": "0,05", "signal": "Relative"}}
    recording = Config.parse({"recording": {"frame_rate": 25}} | typed).recording
    assert (recording.frame_rate, recording.pixel_size, recording.signal) == (25, 0.05, "relative")
    with pytest.raises(InputError, match="valid number"):
        Config.parse({"synthetic": {"duration": "1,000"}})


def test_reduced_sizes_apply_to_the_simulated_recording_alone():
    recording = {"if_simulated": {"nested": {"state_particles": 8, "parameter_particles": 8}}}
    for more, sizes in (
        ({}, (8, 8)),
        ({"path": "a"}, (250, 250)),
        ({"nested": {"state_particles": 9}}, (8, 9)),
    ):
        nested = Config.parse({"recording": recording | more}).recording.nested
        assert (nested.parameter_particles, nested.state_particles) == sizes


@pytest.mark.parametrize(
    ("given", "message"),
    [
        ({"model": {"tau": 1e-12}}, "model.tau"),
        ({"sensitivity": {"samples": 2**30}}, "65536"),
        ({"synthetic": {"duration": 1e9}}, "86400"),
        ({"recording": {"simulation": {"duration": 1e9}}}, "86400"),
        (
            {"sweeps": {"a": {"base": "synthetic", "grid": dict.fromkeys("Af", [1] * 1000)}}},
            "1,000,000 points",
        ),
    ],
)
def test_sizes_beyond_the_stated_limits_are_refused(given, message):
    with pytest.raises(InputError, match=message):
        Config.parse(given)


def test_a_parameter_that_yaml_leaves_as_text_is_a_number():
    given = {"model": {"use": "leak", "input_time": "1e-2"}, "fits": {"leak": {"tau": "0,05"}}}
    config = Config.parse(given | {"methods": ["ekf"], "synthetic": {"truth": {"tau": "2e-2"}}})
    assert config.fit_settings("leak", config.recording)["tau"] == 0.05
    truth = list_experiments(config)[0].chirp_settings["truth"]
    assert truth == {"use": "leak", "input_time": 0.01, "tau": 0.02}
