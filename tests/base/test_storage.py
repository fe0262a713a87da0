import pytest
import xarray as xr

from fieldfilter import InputError
from fieldfilter.base.storage import load
from fieldfilter.base.writing import atomic


def test_a_failed_write_keeps_the_old_file(tmp_path):
    (tmp_path / "result").write_text("old")
    with pytest.raises(OSError, match="disk full"), atomic(tmp_path / "result") as scratch:
        scratch.write_text("half")
        raise OSError("disk full")
    assert [file.read_text() for file in tmp_path.iterdir()] == ["old"]


def test_a_newer_format_is_not_misread(tmp_path):
    xr.Dataset(attrs={"format_version": 99}).to_netcdf(tmp_path / "new.nc")
    with pytest.raises(InputError, match="Upgrade"):
        load(tmp_path / "new.nc")
