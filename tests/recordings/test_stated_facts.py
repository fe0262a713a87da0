"""Whatever a file states about time, position, channel or unit is used, or named in a message."""

import datetime

import h5py
import netCDF4
import numpy as np
import pynwb
import pytest
import tifffile
import xarray as xr
from hypothesis import given
from hypothesis import strategies as st
from scipy.io import savemat

import fieldfilter as ff
from fieldfilter.recordings.clock import even_places
from fieldfilter.recordings.stages.bouts import read_stages
from fieldfilter.recordings.stages.settings import Staging

MOVIE = np.random.default_rng(0).integers(900, 1100, (40, 6, 9)).astype("uint16")
FACTS = {"frame_rate": 25, "pixel_size": 0.3}
KEPT = np.delete(np.arange(40), [7, 8, 30])
GAPPY = np.where(np.isin(np.arange(40), KEPT)[:, None, None], MOVIE, np.nan)


def assert_loads(path, expected=MOVIE, **settings):
    movie = ff.load_recording(path, **settings)
    np.testing.assert_allclose(movie, expected)
    assert (float(movie.time[1]), float(movie.x[1])) == pytest.approx((0.04, 0.3))
    return movie


@given(st.floats(0, 0.13), st.floats(0, 0.2), st.integers(0, 99), st.sampled_from([1e-3, 33.3]))
def test_jittered_stamps_find_their_places(jitter, lost, seed, step):
    rng = np.random.default_rng(seed)
    places = np.flatnonzero(rng.random(3000) >= lost)
    places = places[(places < 1000) | (places > 1150)]
    stamps = (5e4 + places + jitter * rng.standard_normal(places.size).clip(-3.3, 3.3)) * step
    found, found_step = even_places("file", stamps)
    np.testing.assert_array_equal(found, places - places[0])
    assert found_step == pytest.approx(step, rel=1e-4)


@pytest.mark.parametrize(
    "gaps", [np.repeat([1, 1.3], 200), np.random.default_rng(0).uniform(0.3, 2, 400)]
)
def test_stamps_without_one_beat_are_refused(gaps):
    with pytest.raises(ff.InputError, match="unevenly spaced"):
        even_places("file", gaps.cumsum())


@pytest.mark.parametrize(("name", "scale"), [("timestamps", 1), ("time_ms", 1e3), ("t", 1)])
@pytest.mark.parametrize("ending", ["mat", "npz", "h5"])
def test_timestamps_beside_the_movie(tmp_path, name, scale, ending):
    path = tmp_path / f"movie.{ending}"
    content = {"movie": MOVIE[KEPT], name: (60 + KEPT / 25) * scale, "pixel_size": 0.3}
    if ending == "mat":
        savemat(path, {"rec": content})
    elif ending == "npz":
        np.savez(path, **content)
    else:
        with h5py.File(path, "w") as file:
            file.update(content)
    rate = None if name == "time_ms" else 25  # the others state no unit
    assert assert_loads(path, GAPPY, frame_rate=rate).start_time == pytest.approx(60)


def test_netcdf_dates_packing_fill_values_and_directions(tmp_path):
    time = np.datetime64("2024-01-01") + KEPT * np.timedelta64(40_000_000, "ns")
    y, x = ((axis, np.arange(n) * 300.0, {"units": "um"}) for axis, n in (("y", 6), ("x", 9)))
    field = xr.DataArray(MOVIE[KEPT] * 1.0, {"time": time, "y": y, "x": x}, ("time", "y", "x"))
    field[3] = np.nan
    expected = GAPPY.copy()
    expected[3] = np.nan
    packing = {"dtype": "i2", "scale_factor": 0.5, "add_offset": 1000, "_FillValue": -99 * 99}
    for number, turned in enumerate([field, field[:, ::-1], field[:, ::-1, ::-1].T]):
        turned.to_dataset(name="v").to_netcdf(tmp_path / f"{number}.nc", encoding={"v": packing})
        assert_loads(tmp_path / f"{number}.nc", expected)


def test_a_falling_coordinate_gives_the_same_projection(as_movie):
    movie = as_movie(MOVIE)
    upright, turned = (ff.project(ff.prepare(one), 60) for one in (movie, movie[:, ::-1]))
    xr.testing.assert_allclose(upright, turned)


def test_unwritten_netcdf_frames_are_missing(tmp_path):
    with netCDF4.Dataset(tmp_path / "movie.nc", "w") as file:
        for name, size in zip(("time", "y", "x"), MOVIE.shape, strict=True):
            file.createDimension(name, size)
        file.createVariable("v", "u2", ("time", "y", "x"))[KEPT] = MOVIE[KEPT]
    assert_loads(tmp_path / "movie.nc", GAPPY, **FACTS)


@pytest.fixture
def session():
    start = datetime.datetime(2024, 1, 1, tzinfo=datetime.UTC)
    return pynwb.NWBFile(session_description="simulated", identifier="x", session_start_time=start)


def save(session, path):
    with pynwb.NWBHDF5IO(path, "w") as file:
        file.write(session)
    return path


def add_movie(session, **facts):
    plane = session.create_imaging_plane(
        name="plane",
        optical_channel=pynwb.ophys.OpticalChannel(name="g", description="d", emission_lambda=5e2),
        description="d",
        device=session.create_device("camera"),
        excitation_lambda=470.0,
        indicator="GCaMP",
        location="cortex",
        grid_spacing=[300.0, 300.0],
        grid_spacing_unit="micrometers",
    )
    series = pynwb.ophys.OnePhotonSeries(name="wide", imaging_plane=plane, unit="n.a.", **facts)
    session.add_acquisition(series)


def test_nwb_starts_on_the_sessions_clock(session, tmp_path):
    add_movie(session, data=MOVIE.swapaxes(1, 2)[..., None], rate=25.0, starting_time=120.0)
    session.add_invalid_time_interval(120.27, 120.34)
    session.add_invalid_time_interval(121.19, 121.21)
    session.add_epoch_column("stage", "simulated")
    for start, stop, stage in (0.0, 120.0, "Wake"), (120.0, 121.0, "NREM"):
        session.add_epoch(start, stop, stage=stage)
    path = save(session, tmp_path / "session.nwb")
    start_time = ff.prepare(assert_loads(path, GAPPY)).start_time
    bouts = read_stages(Staging(path=str(path)), {"start_time": start_time})
    assert bouts.values.tolist() == [[-120, 0, "Wake"], [0, 1, "SWS"]]


def test_nwb_external_files_are_followed_or_named(session, tmp_path):
    files = {"external_file": ["a.tif", "b.tif"], "starting_frame": [0, 20], "format": "external"}
    add_movie(session, timestamps=KEPT / 25, **files)
    session.add_acquisition(pynwb.TimeSeries(name="traces", data=MOVIE[:, 0], unit="1", rate=25.0))
    path = save(session, tmp_path / "session.nwb")
    tifffile.imwrite(tmp_path / "a.tif", MOVIE[KEPT][:20])
    with pytest.raises(ff.InputError, match=r"b\.tif, which is absent"):
        ff.load_recording(path)
    tifffile.imwrite(tmp_path / "b.tif", MOVIE[KEPT][20:])
    assert_loads(path, GAPPY)


def test_an_external_link_is_followed_or_named(session, tmp_path):
    add_movie(session, data=MOVIE.swapaxes(1, 2), rate=25.0)
    path = save(session, tmp_path / "session.nwb")
    with h5py.File(path, "a") as file, h5py.File(tmp_path / "raw.h5", "w") as raw:
        file.copy("acquisition/wide/data", raw, "frames")
        del file["acquisition/wide/data"]
        file["acquisition/wide/data"] = h5py.ExternalLink("other.h5", "frames")
    with pytest.raises(ff.InputError, match=r"other\.h5, which is absent"):
        ff.load_recording(path)
    (tmp_path / "raw.h5").rename(tmp_path / "other.h5")
    assert_loads(path)


def test_nwb_voltages_and_their_electrodes(session, tmp_path):
    group = session.create_electrode_group("shank", "d", "cortex", session.create_device("probe"))
    for depth in 0, 600, 300, 2100, 9999:
        session.add_electrode(group=group, location="cortex", rel_x=5.0, rel_y=float(depth))
    series = pynwb.ecephys.ElectricalSeries(
        name="lfp",
        data=MOVIE[:, 0, :4].astype("i2"),
        electrodes=session.create_electrode_table_region([3, 0, 1, 2], "d"),
        rate=100.0,
        conversion=1e-6,
        offset=1e-3,
        channel_conversion=[1.0, 1.0, 2.0, 2.0],
    )
    session.add_acquisition(series)
    line = ff.load_recording(save(session, tmp_path / "session.nwb"))
    np.testing.assert_allclose(line.r, [0, 0.3, 0.6, 2.1])
    expected = (MOVIE[:, 0, :4] * [1, 1, 2, 2] / 1000 + 1)[:, [1, 3, 2, 0]]
    for signal in None, "volt", "millivolt":
        np.testing.assert_allclose(ff.prepare(line, signal=signal), expected, rtol=1e-6)


def test_timestamps_in_milliseconds_are_refused(session, tmp_path):
    add_movie(session, data=MOVIE.swapaxes(1, 2), timestamps=np.arange(40) * 40.0)
    with pytest.raises(ff.InputError, match="or to 25 if its times are in milliseconds"):
        ff.load_recording(save(session, tmp_path / "session.nwb"))


@pytest.mark.parametrize("mode", ["r", "a"])
def test_a_file_that_is_open_already_loads(tmp_path, mode):
    with h5py.File(tmp_path / "movie.h5", "w") as file:
        file["movie"] = MOVIE[:, None]
    with h5py.File(tmp_path / "movie.h5", mode):
        assert_loads(tmp_path / "movie.h5", **FACTS)


def test_four_axes_are_explained(tmp_path):
    np.save(tmp_path / "movie.npy", np.stack([MOVIE, MOVIE + 1], axis=-1))
    with pytest.raises(ff.InputError, match=r"four axes.*`channel`"):
        ff.load_recording(tmp_path / "movie.npy", **FACTS)
    assert_loads(tmp_path / "movie.npy", MOVIE + 1, axes="tyxc", channel=1, **FACTS)


def test_a_cell_of_matlab_73_loads_as_its_older_twin(tmp_path):
    movies = [movie.transpose(1, 2, 0)[:, :, None] for movie in (MOVIE, MOVIE + 1)]
    cell = np.empty(2, object)
    cell[0], cell[1] = movies
    savemat(tmp_path / "old.mat", {"c": cell})
    with h5py.File(tmp_path / "new.mat", "w", userblock_size=512) as file:
        stored = [file.create_dataset(f"#refs#/{n}", data=one.T) for n, one in enumerate(movies)]
        file["c"] = np.array([[one.ref] for one in stored], h5py.ref_dtype)
        for item, kind in zip([*stored, file["c"]], ["uint16", "uint16", "cell"], strict=True):
            item.attrs["MATLAB_class"] = kind
    for name in "old.mat", "new.mat":
        assert_loads(tmp_path / name, MOVIE + 1, variable="c(2)", **FACTS)


@pytest.mark.parametrize("compression", ["lzw", "packbits", "zstd", "lzma", "jpeg2000"])
def test_compressed_tiffs(tmp_path, compression):
    tifffile.imwrite(tmp_path / "movie.tif", MOVIE, compression=compression)
    assert_loads(tmp_path / "movie.tif", **FACTS)


def test_imagejs_signed_counts(tmp_path):
    header = {"axes": "TYX", "cf": 0, "c0": -32768.0, "c1": 1.0}
    tifffile.imwrite(tmp_path / "movie.tif", MOVIE + 32768, imagej=True, metadata=header)
    assert_loads(tmp_path / "movie.tif", **FACTS)


def test_ome_positions_channels_and_times(tmp_path):
    delays = np.repeat(KEPT * 40.0, 2).tolist()
    header = {"axes": "TCYX", "PhysicalSizeX": 300.0, "PhysicalSizeY": 300.0}
    header["Plane"] = {"DeltaT": delays, "DeltaTUnit": ["ms"] * len(delays)}
    with tifffile.TiffWriter(tmp_path / "two.ome.tif") as file:
        for position in 0, 10:
            channels = np.stack([MOVIE[KEPT], MOVIE[KEPT] + 1], axis=1) + position
            file.write(channels, metadata=header, compression="zlib")
    with pytest.raises(ff.InputError, match=r"(?s)Set `variable`.*image0.*image1"):
        ff.load_recording(tmp_path / "two.ome.tif")
    assert_loads(tmp_path / "two.ome.tif", GAPPY + 11, variable="image1", channel=1)


def ome_header(parts):
    entries = "".join(
        f'<TiffData FirstT="{20 * n}" IFD="0" PlaneCount="20">'
        f'<UUID FileName="{name}">urn:uuid:{n}</UUID></TiffData>'
        for n, name in enumerate(parts)
    )
    return (
        '<Image ID="Image:0"><Pixels ID="Pixels:0" DimensionOrder="XYCZT" Type="uint16" SizeX="9" '
        'SizeY="6" SizeC="1" SizeZ="1" SizeT="40" TimeIncrement="0.04" PhysicalSizeX="300">'
        f'<Channel ID="Channel:0" SamplesPerPixel="1"/>{entries}</Pixels></Image>'
    )


@pytest.mark.parametrize("has_companion", [False, True])
def test_an_ome_movie_in_several_files(tmp_path, has_companion):
    def document(content, number):
        space = "http://www.openmicroscopy.org/Schemas/OME/2016-06"
        return f'<?xml version="1.0"?><OME xmlns="{space}" UUID="urn:uuid:{number}">{content}</OME>'

    parts = ["m_1.ome.tif", "m_2.ome.tif"]
    (tmp_path / "m.companion.ome").write_text(document(ome_header(parts), 9))
    pointer = '<BinaryOnly MetadataFile="m.companion.ome" UUID="urn:uuid:9"/>'
    for number, name in enumerate(parts):
        header = document(pointer if has_companion else ome_header(parts), number)
        tifffile.imwrite(
            tmp_path / name, MOVIE[20 * number :][:20], description=header, metadata=None
        )
    for path in tmp_path, tmp_path / parts[0], tmp_path / parts[1]:
        assert_loads(path)


@pytest.mark.parametrize(
    "names",
    [
        ["rec", "rec_1", "rec_2"],
        ["rec", "rec@0001", "rec@0002"],
        ["m7_Pos0", "m7_Pos0_1", "m7_Pos0_2"],
        ["rec_9", "rec_10", "rec_11"],
    ],
)
def test_a_stack_in_parts_is_one_movie(tmp_path, names):
    for name, part in zip(names, np.split(MOVIE, [20, 39]), strict=True):
        tifffile.imwrite(tmp_path / f"{name}.tif", part)
    assert_loads(tmp_path, **FACTS)
    (tmp_path / f"{names[1]}.tif").unlink()
    with pytest.raises(ff.InputError, match="is absent"):
        ff.load_recording(tmp_path, **FACTS)


@pytest.mark.parametrize(
    ("pattern", "choice"),
    [
        ("img_channel{k:03}_position000_time{t:09}_z000", {"channel": 1}),
        (
            "img_channel000_position{k:03}_time{t:09}",
            {"variable": "img_channel#_position001_time#.tif"},
        ),
        ("img_{t}_{k}", {"variable": "img_#_1.tif"}),
    ],
)
def test_frames_of_two_channels_or_positions_are_not_joined(tmp_path, pattern, choice):
    for k, t in np.ndindex(2, 40):
        tifffile.imwrite(tmp_path / f"{pattern.format(k=k, t=t)}.tif", MOVIE[t] + k)
    with pytest.raises(ff.InputError, match=f"Set `{next(iter(choice))}`"):
        ff.load_recording(tmp_path, **FACTS)
    assert_loads(tmp_path, MOVIE + 1, **FACTS, **choice)


def test_stacks_of_two_positions_are_not_joined(tmp_path):
    for position in 0, 1:
        tifffile.imwrite(tmp_path / f"m_Pos{position}.tif", MOVIE)
    with pytest.raises(ff.InputError, match="Set `variable`"):
        ff.load_recording(tmp_path, **FACTS)
