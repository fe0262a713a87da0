import os
import signal
import subprocess
import time

import xarray as xr

import fieldfilter as ff

SIZES = {"parameter_particles": 40, "state_particles": 40, "process_noise": 0.1, "jitter": {"f": 1}}
SYNTHETIC = {"duration": 15, "nodes": 10, "truth_nodes": 40, "nested": SIZES}


def test_a_killed_run_resumes_to_the_same_result(project):
    target, overlay = "results/tiny/synthetic/nested/seed0.nc", {"synthetic": SYNTHETIC}
    result = project.folder / target
    checkpoint = result.with_suffix(".checkpoint")
    command = project.command(target, checkpoint_interval=0.05, **overlay)
    with subprocess.Popen(command, cwd=project.folder, start_new_session=True) as process:
        while not checkpoint.exists():
            assert process.poll() is None
            time.sleep(0.005)
        os.killpg(process.pid, signal.SIGKILL)
    assert not result.exists()

    project.run("--unlock", **overlay)
    assert "Resuming" in project.run(target, **overlay)
    assert [file.name for file in result.parent.iterdir()] == [result.name]
    observed = xr.load_dataset(result.parents[1] / "observed.nc").observed
    priors = {"A": (0, 2), "nu": (0, 0.25), "f": (0, 1)}
    xr.testing.assert_identical(
        xr.load_dataset(result), ff.estimate(observed, priors=priors, **SIZES)
    )


def test_ctrl_c_ends_in_one_line(project):
    target = "results/tiny/synthetic/nested/seed0.nc"
    checkpoint = (project.folder / target).with_suffix(".checkpoint")
    command = project.command(target, checkpoint_interval=0.05, synthetic=SYNTHETIC)
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.STDOUT, "text": True}
    # A shell ignores Ctrl-C in what it runs in the background, and children would inherit that.
    pipes["preexec_fn"] = lambda: signal.signal(signal.SIGINT, signal.SIG_DFL)
    with subprocess.Popen(command, cwd=project.folder, start_new_session=True, **pipes) as process:
        while not checkpoint.exists():
            assert process.poll() is None
            time.sleep(0.005)
        os.killpg(process.pid, signal.SIGINT)
        printed, _ = process.communicate()
    assert process.returncode != 0
    assert "Traceback" not in printed and "Error" not in printed
    assert "same command" in printed
    assert checkpoint.exists()
