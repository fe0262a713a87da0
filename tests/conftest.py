import compileall
import gc
import os
from pathlib import Path

import numpy as np
import pytest
import xarray as xr
from hypothesis import settings

import fieldfilter as ff

pytest.register_assert_rewrite("examples", "lines")
pytest_plugins = ["projects", "repository"]
SHARING_NOTHING = "test_targets", "test_walkthroughs", "test_kill"  # so either worker may take one

# Jobs and workers share the code that JAX has compiled, under a digest of that code.
os.environ.setdefault(
    "JAX_COMPILATION_CACHE_DIR", str(Path(__file__).parents[1] / ".pytest_cache/jax")
)
os.environ.setdefault("JAX_PERSISTENT_CACHE_MIN_COMPILE_TIME_SECS", "0.02")

gc.set_threshold(200_000)  # as a job does: the libraries make many objects and little garbage

settings.register_profile("seeded", derandomize=True, deadline=None, max_examples=25, database=None)
settings.load_profile("seeded")


def pytest_sessionstart():
    """Or each of a thousand jobs would compile the package, where Python may write no cache."""
    compileall.compile_dir(Path(ff.__file__).parent, quiet=2)


@pytest.hookimpl(tryfirst=True)
def pytest_collection_modifyitems(items):
    """A file's tests go to one worker, as do all that share a whole run of the workflow."""
    items.sort(
        key=lambda item: item.path.parent.name not in ("workflow", "assimilation")
    )  # the long first
    for item in items:
        shares_a_run = {"finished", "study", "excitable"} & {*item.fixturenames}
        shares_a_run = shares_a_run or "browser" in item.name
        if shares_a_run or item.path.stem not in SHARING_NOTHING:
            item.add_marker(pytest.mark.xdist_group("runs" if shares_a_run else item.path.stem))


@pytest.fixture(scope="session")
def public_data():
    """The folder with `ketamine/` and `formats/`; see docs/contributing.md."""
    folder = os.environ.get("FIELDFILTER_TEST_DATA")
    if not folder or not Path(folder).is_dir():
        pytest.skip("FIELDFILTER_TEST_DATA does not name a folder")
    return Path(folder).resolve()


@pytest.fixture(scope="session")
def twin():
    return ff.simulate_chirp(duration=8, chirp_rate=0, truth_nodes=150)


@pytest.fixture(scope="session")
def as_movie():
    def label(values, pixel_size=0.3):
        steps = {"time": 0.04, "y": pixel_size, "x": pixel_size}
        sizes = zip(steps.items(), values.shape, strict=True)
        return xr.DataArray(values, {axis: np.arange(size) * step for (axis, step), size in sizes})

    return label
