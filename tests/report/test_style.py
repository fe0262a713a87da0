import numpy as np
import xarray as xr
from matplotlib.figure import Figure

from fieldfilter.report.figures import style


def test_a_field_of_zeros_is_drawn_in_the_middle_colour():
    zeros = xr.DataArray(np.zeros((3, 4)), {"r": np.arange(3), "time": np.arange(4)})
    image = style.heat_map(Figure().subplots(), zeros, style.colour_limit(zeros))
    assert image.norm(0) == 0.5
