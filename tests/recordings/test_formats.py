"""One movie, saved as each format's own library saves it."""

import h5py
import numpy as np
import pytest
import tifffile
import xarray as xr
import yaml
from scipy.io import savemat

import fieldfilter as ff
from fieldfilter.base import frames
from fieldfilter.config.inspection import describe
from fieldfilter.recordings.formats import numpy_files

MOVIE = np.random.default_rng(0).integers(900, 1100, (30, 6, 9)).astype("uint16")
MASK = np.tri(6, 9, 3)
FACTS = {"frame_rate": 25, "pixel_size": 0.3}


def save_matlab_73(path):
    with h5py.File(path, "w", userblock_size=512) as file:
        for name, array in {
            "movie": MOVIE.transpose(1, 2, 0),
            "mask": MASK,
            "fs": [[25.0]],
        }.items():
            file.create_dataset(f"rec/{name}", data=np.transpose(array)).attrs["MATLAB_class"] = (
                b"double"
            )


def save_hdf5(path):
    with h5py.File(path, "w") as file:
        data = file.create_dataset("a/b", data=MOVIE.transpose(2, 0, 1), compression="gzip")
        data.attrs.update(fps=25, pixel_size_um=300)
        for dim, label in zip(data.dims, "xty", strict=True):
            dim.label = label


def save_nwb(path, kept=slice(None)):
    with h5py.File(path, "w") as file:
        file.attrs["nwb_version"] = "2.7.0"
        series = file.create_group("acquisition/OnePhotonSeries")
        series.create_dataset("data", data=2 * MOVIE[kept].swapaxes(1, 2)).attrs["conversion"] = 0.5
        series["timestamps"] = (100 + np.arange(30) / 25)[kept]
        file["general/plane/grid_spacing"] = [3e-4, 3e-4]
        series["imaging_plane"] = h5py.SoftLink("/general/plane")


def save_netcdf(path, **options):
    steps = {"time": (30, 40, "ms"), "y": (6, 300, "um"), "x": (9, 0.3, "mm")}
    coords = {d: (d, np.arange(n) * float(s), {"units": u}) for d, (n, s, u) in steps.items()}
    movie = xr.DataArray(MOVIE.astype("f4"), coords, name="movie")
    movie.transpose("x", "y", "time").to_netcdf(path, **options)


def save_frames(path, skip=()):
    path.mkdir()
    for number, frame in enumerate(MOVIE):
        if number not in skip:
            tifffile.imwrite(path / f"m7_{number + 1}.tif", frame)


def save_pages(path):
    for frame in MOVIE:
        tifffile.imwrite(path, frame, append=True, metadata=None, compression="zlib")


IMAGEJ = {"axes": "TYX", "finterval": 0.04, "unit": "um"}
OME = {"axes": "TYX", "TimeIncrement": 0.04, "PhysicalSizeX": 300.0, "PhysicalSizeY": 300.0}
STRUCT = {"rec": {"movie": MOVIE.transpose(1, 2, 0), "mask": MASK, "fs": 25}}
SAVERS = {
    "v5.mat": (lambda p: savemat(p, STRUCT), {"pixel_size": 0.3}),
    "v73.mat": (save_matlab_73, {"pixel_size": 0.3}),
    "labelled.h5": (save_hdf5, {}),
    "session.nwb": (save_nwb, {}),
    "four.nc": (save_netcdf, {}),
    "classic.nc": (lambda p: save_netcdf(p, format="NETCDF3_CLASSIC"), {}),
    "plain.npy": (lambda p: np.save(p, MOVIE), FACTS),
    "fortran.npy": (lambda p: np.save(p, MOVIE.T), FACTS | {"axes": "xyt"}),
    "packed.npz": (lambda p: np.savez_compressed(p, movie=MOVIE, **FACTS), {}),
    "imagej.tif": (
        lambda p: tifffile.imwrite(
            p, MOVIE, imagej=True, resolution=(1 / 300,) * 2, metadata=IMAGEJ
        ),
        {},
    ),
    "stack.ome.tif": (lambda p: tifffile.imwrite(p, MOVIE, metadata=OME), {}),
    "big_endian.tif": (lambda p: tifffile.imwrite(p, MOVIE, byteorder=">"), FACTS),
    "pages.tif": (save_pages, FACTS),
    "frames": (save_frames, FACTS),
}


@pytest.fixture
def saved(tmp_path):
    def save(name):
        SAVERS[name][0](tmp_path / name)
        return tmp_path / name

    return save


@pytest.mark.parametrize("name", SAVERS)
def test_every_format_gives_the_same_projection(name, saved, as_movie, monkeypatch):
    expected = ff.project(ff.prepare(as_movie(MOVIE)), 60)
    monkeypatch.setattr(frames, "_CHUNK_VALUES", 400)
    monkeypatch.setattr(frames, "_SMALL_BYTES", 0)
    monkeypatch.setattr(numpy_files, "_MAPPED_BYTES", 500)
    movie = ff.load_recording(saved(name), **SAVERS[name][1])
    xr.testing.assert_allclose(ff.project(ff.prepare(movie), 60), expected, atol=1e-5)
    np.testing.assert_array_equal(movie, MOVIE)


@pytest.mark.parametrize("share", [0, 0.3, 0.7])
@pytest.mark.parametrize("name", [name for name in SAVERS if "." in name])
def test_a_cut_off_file_is_refused(name, share, saved):
    path = saved(name)
    path.write_bytes(path.read_bytes()[: int(share * path.stat().st_size)])
    with pytest.raises(ff.InputError, match="truncated" if share else "empty"):
        ff.load_recording(path, **SAVERS[name][1])


@pytest.mark.parametrize("save", [save_frames, save_nwb])
def test_dropped_frames_become_missing(save, tmp_path):
    path, dropped = tmp_path / "movie.nwb", [4, 5, 20]
    save(path, dropped if save is save_frames else np.delete(np.arange(30), dropped))
    expected = MOVIE.astype(float)
    expected[dropped] = np.nan
    movie = ff.load_recording(path, **FACTS)
    np.testing.assert_array_equal(movie, expected)
    assert list(np.flatnonzero(ff.project(ff.prepare(movie), 0).isnull().all("r"))) == dropped


def test_masks_come_from_a_variable_or_a_file(saved, tmp_path):
    tifffile.imwrite(tmp_path / "mask.tif", (255 * MASK).astype("uint8"))
    np.savez(tmp_path / "areas.npz", left=MASK, right=1 - MASK)
    for mask in "rec.mask", tmp_path / "mask.tif", f"{tmp_path}/areas.npz:left":
        movie = ff.load_recording(saved("v5.mat"), mask=mask, **FACTS)
        np.testing.assert_array_equal(ff.prepare(movie).mask, MASK)
    with pytest.raises(ff.InputError, match=r"areas\.npz:VARIABLE"):
        ff.load_recording(saved("v73.mat"), mask=tmp_path / "areas.npz", **FACTS)


def test_a_line_of_sites_skips_the_projection(tmp_path):
    np.save(tmp_path / "line.npy", MOVIE[:, 0].T)
    line = ff.load_recording(tmp_path / "line.npy", axes="rt", **FACTS)
    observed = ff.project(ff.prepare(line, signal="millivolt"), 60)
    assert observed.dims == ("time", "r")
    np.testing.assert_array_equal(observed, MOVIE[:, 0])


@pytest.mark.parametrize(
    ("arrays", "settings", "message"),
    [
        ({"a": MOVIE, "b": MOVIE}, FACTS, r"(?s)Set `variable`.*a: \(30, 6, 9\).*b: "),
        ({"movie": MOVIE}, FACTS | {"variable": "film"}, "Did you mean 'movie'"),
        ({"a": MOVIE.transpose(1, 2, 0)}, FACTS, r"shape \(6, 9, 30\).*Set `axes`"),
        ({"a": MOVIE}, FACTS | {"axes": "tr"}, "has no movie"),
        ({"a": MOVIE}, {"pixel_size": 0.3}, "Set `frame_rate`"),
        ({"a": MOVIE}, FACTS | {"pixel_size": 50}, "in millimetres"),
    ],
)
def test_what_is_ambiguous_is_asked_for(arrays, settings, message, tmp_path):
    np.savez(tmp_path / "file.npz", **arrays)
    with pytest.raises(ff.InputError, match=message):
        ff.load_recording(tmp_path / "file.npz", **settings)


def test_channels_are_not_taken_for_frames(tmp_path):
    two = MOVIE.reshape(15, 2, 6, 9)
    tifffile.imwrite(tmp_path / "two.tif", two, imagej=True, metadata={"axes": "TCYX"})
    with pytest.raises(ff.InputError, match="channels"):
        ff.load_recording(tmp_path / "two.tif", **FACTS)


@pytest.mark.parametrize("name", ["imagej.tif", "session.nwb", "four.nc", "packed.npz"])
def test_the_snippet_of_inspect_loads_the_file(name, saved):
    settings = yaml.safe_load(describe(saved(name)))["recording"]
    del settings["signal"]
    movie = ff.load_recording(**settings)
    np.testing.assert_array_equal(movie, MOVIE)
    assert (float(movie.time[1]), float(movie.x[1])) == pytest.approx((0.04, 0.3))
