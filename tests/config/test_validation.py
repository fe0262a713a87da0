import tracemalloc

import numpy as np
import pytest
from scipy.io import savemat

from fieldfilter.config import costs
from fieldfilter.config.validation import checked_config, feasible_experiments
from fieldfilter.recordings import outline  # noqa: F401 (its import must not count as reading)


@pytest.mark.parametrize("compressed", [False, True])
@pytest.mark.parametrize("in_struct", [False, True])
def test_checking_a_config_reads_only_the_header_of_a_matlab_file(tmp_path, compressed, in_struct):
    movie = np.random.default_rng(0).integers(0, 99, (40, 50, 2000)).astype(float)
    content = {"rec": {"movie": movie}} if in_struct else {"movie": movie}
    savemat(tmp_path / "big.mat", content, do_compression=compressed)
    recording = {"path": str(tmp_path / "big.mat"), "frame_rate": 25, "pixel_size": 0.3}
    tracemalloc.start()
    experiments = feasible_experiments(checked_config({"recording": recording}))
    _, peak = tracemalloc.get_traced_memory()
    tracemalloc.stop()
    assert peak < movie.nbytes / 4
    assert costs.data_cost(experiments["recording/angle0"]).memory > 4e8 + movie.nbytes
