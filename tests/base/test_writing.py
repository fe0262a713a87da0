import errno

import numpy as np
import pytest
import xarray as xr

from fieldfilter import InputError
from fieldfilter.base.storage import load, save
from fieldfilter.base.writing import atomic


@pytest.mark.parametrize(("code", "cause"), [(errno.ENOSPC, "is full"), (errno.EROFS, "read-only")])
def test_a_disk_that_refuses_is_explained_and_the_earlier_file_is_kept(code, cause, tmp_path):
    file = tmp_path / "table.csv"
    file.write_text("earlier")
    with pytest.raises(InputError, match=cause), atomic(file) as scratch:
        scratch.write_text("half")
        raise OSError(code, "refused")
    assert [one.read_text() for one in tmp_path.iterdir()] == ["earlier"]


def test_a_cut_result_is_named_with_its_cure(tmp_path):
    file = tmp_path / "waves.nc"
    save(xr.Dataset({"a": ("time", np.arange(5000.0))}), file)
    file.write_bytes(file.read_bytes()[:20000])
    with pytest.raises(InputError, match=r"waves\.nc is cut short.*Delete it"):
        load(file)
