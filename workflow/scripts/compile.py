import numpy as np
import xarray as xr
from job import job

from fieldfilter.filters.estimate import estimate

time, r = np.arange(60) * 0.02, np.arange(5) * 0.3
noise = np.random.default_rng(0).standard_normal((time.size, r.size))
estimate(xr.DataArray(noise, {"time": time, "r": r}), job.wildcards.method)
