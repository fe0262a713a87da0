"""A stated frame, unit or order of channels is used, and a name that is unclear is refused."""

import json
import shutil
import sys

import edfio
import h5py
import mne
import mne_bids
import numpy as np
import openpyxl
import pandas as pd
import pytest
import xarray as xr
from scipy.spatial.transform import Rotation

import fieldfilter as ff
from fieldfilter.config.settings import Recording
from fieldfilter.recordings.donders.collection import _companions, choose
from fieldfilter.recordings.formats import bids_folder
from fieldfilter.recordings.stages.bouts import read_stages
from fieldfilter.recordings.stages.settings import Staging
from fieldfilter.study.sheet import read_sheet

mne.set_log_level("error")
Y, X = 4.0 * np.indices((3, 4)).reshape(2, -1)
NAMES = [f"E{number}" for number in range(1, 13)]


def raw(names=NAMES):
    values = np.random.default_rng(0).normal(0, 1e-5, (len(names), 1200))
    return mne.io.RawArray(values, mne.create_info(list(names), 100, "eeg"))


def data_set(root, given, positions, system="CapTrak", unit="mm"):
    path = mne_bids.BIDSPath(subject="1", task="nap", datatype="eeg", root=root)
    file = mne_bids.write_raw_bids(given, path, format="EDF", allow_preload=True).fpath
    table = pd.DataFrame(positions, columns=list("xyz")).assign(name=given.ch_names)
    table[["name", *"xyz"]].to_csv(file.with_name("sub-1_electrodes.tsv"), sep="\t", index=False)
    facts = {"EEGCoordinateSystem": system, "EEGCoordinateUnits": unit}
    file.with_name("sub-1_coordsystem.json").write_text(json.dumps(facts))
    return file


def places(recording):
    return np.column_stack([recording.x, recording.y])


def own_stages(file, **settings):
    return read_stages(Staging(**settings), ff.load_recording(file).attrs).stage.tolist()


def test_links_and_inherited_files_count_as_plain_ones_do(tmp_path):
    given = raw().set_annotations(mne.Annotations([0, 4], 4, ["Wake", "N2"]))
    given.info["bads"] = ["E1"]
    file = data_set(tmp_path / "set", given, np.column_stack([X, Y, 0 * X]) / 10, unit="cm")
    inherited = [
        one.rename(file.parents[1] / one.name)
        for one in [*file.parent.glob("*coordsystem.json"), *file.parent.glob("*channels.tsv")]
    ]
    for number, one in enumerate(list(file.parent.iterdir())):
        one.symlink_to(one.rename(tmp_path / f"{number}{one.suffix}"))
    recording = ff.load_recording(file)
    np.testing.assert_allclose(places(recording), np.column_stack([X, Y])[1:])
    assert set(map(str, inherited)) <= set(recording.encoding["other_files"])
    assert own_stages(file) == ["Wake", "N2"]


@pytest.mark.parametrize(
    ("columns", "levels", "codes"),
    [
        ({"trial_type": ["N2", "N3", "N3"], "value": [2, 3, 4]}, None, None),
        ({"stage": [2, 3, 4]}, {"stage": {"Levels": {2: "N2", 3: "N3", 4: "N3"}}}, None),
        ({"stage": [2, 3, 4], "value": [3, 2, 2]}, None, {2: "N2", 3: "N3", 4: "N3"}),
        ({"stage": [2.0, 3, 4]}, {"stage": {"Levels": {2: "N2", 3: "N3", 4: "Deep"}}}, {4: "N3"}),
        ({"trial_type": "n/a", "value": [2, 3, 4]}, None, {2: "N2", 3: "N3", 4: "N3"}),
    ],
)
def test_the_codes_in_a_table_of_events_are_read(tmp_path, columns, levels, codes):
    file = data_set(tmp_path, raw(), np.column_stack([X, Y, 0 * X]))
    events = pd.DataFrame({"onset": [0, 4, 8], "duration": 3.99, **columns})
    events.to_csv(file.with_name("sub-1_task-nap_events.tsv"), sep="\t", index=False)
    if levels:
        (tmp_path / "task-nap_events.json").write_text(json.dumps(levels))
    assert own_stages(file, codes=codes) == ["N2", "N3", "N3"]


def cap(name):
    montage = mne.channels.make_standard_montage(name)
    given = raw(montage.ch_names).set_montage(montage)
    return given, 1000 * np.array([channel["loc"][:3] for channel in given.info["chs"]])


@pytest.mark.parametrize("name", ["GSN-HydroCel-32", "biosemi128"])
def test_a_cap_is_seen_from_above_in_whichever_frame_it_is_stated(tmp_path, name):
    given, upright = cap(name)
    drawn = places(ff.load_recording(given))
    assert all(np.corrcoef(drawn[:, axis], upright[:, axis])[0, 1] > 0.9 for axis in (0, 1))
    nose_first = upright[:, [1, 0, 2]] * [1, -1, 1]
    file = data_set(tmp_path, raw(given.ch_names), nose_first, "CTF")
    np.testing.assert_allclose(places(ff.load_recording(file)), drawn, atol=1e-3)


@pytest.mark.parametrize("seed", range(5))
def test_no_turn_of_a_named_cap_and_no_order_of_its_rows_changes_it(seed):
    given, upright = cap("biosemi32")
    rng = np.random.default_rng(seed)
    turned = Rotation.random(rng=rng).apply(upright) + rng.normal(0, 50, 3)
    table = pd.DataFrame(turned, columns=list("xyz")).assign(name=given.ch_names)
    recording = ff.load_recording(given, positions=table.sample(frac=1, random_state=rng))
    np.testing.assert_allclose(places(recording), places(ff.load_recording(given)), atol=1e-3)


def test_the_axes_of_nwb_and_of_netcdf_run_as_they_are_named(tmp_path):
    values = raw().get_data().T
    with h5py.File(tmp_path / "a.nwb", "w") as file:
        file.attrs["nwb_version"] = "2.7"
        table = file.create_group("electrodes")
        table.update(id=np.arange(12), x=-1000 * Y, y=0 * X + 500, z=1000 * X)
        series = file.create_group("acquisition/lfp")
        series.update(data=values, electrodes=np.arange(12), timestamps=np.arange(1200) / 100)
        series["electrodes"].attrs["table"] = table.ref
    coords = {name: ("site", along, {"units": "mm"}) for name, along in {"ml": X, "ap": Y}.items()}
    xr.DataArray(values, coords, ("time", "site"), name="lfp").to_netcdf(tmp_path / "a.nc")
    for name in "a.nwb", "a.nc":
        recording = ff.load_recording(tmp_path / name, frame_rate=100)
        np.testing.assert_allclose(places(recording), np.column_stack([X, Y]))


@pytest.mark.parametrize("remark", ["position", "r"])
def test_a_further_column_is_no_third_coordinate(remark):
    table = pd.DataFrame({"name": NAMES, "x": X, "y": Y, remark: np.hypot(X, Y)})
    np.testing.assert_array_equal(
        places(ff.load_recording(raw(), positions=table)), table[["x", "y"]]
    )


def test_names_that_only_seem_to_fit_are_refused():
    with pytest.raises(ff.InputError, match="numbered in banks"):
        ff.load_recording(raw(cap("biosemi128")[0].ch_names), positions="standard")
    for prefix in "", "ch":
        from_zero, from_one = ([f"{prefix}{first + one}" for one in range(12)] for first in (0, 1))
        table = pd.DataFrame({"name": from_one, "x": X, "y": Y})
        with pytest.raises(ff.InputError, match="off by one"):
            ff.load_recording(raw(from_zero), positions=table)


def test_neuroscope_orders_a_probe_by_its_anatomy(tmp_path):
    order = [2, 0, 3, 1]
    np.tile(100 * np.argsort(order), (500, 1)).astype("i2").tofile(tmp_path / "a.dat")
    facts = {"nBits": 16, "nChannels": 4, "samplingRate": 100, "voltageRange": 20}
    system = "".join(f"<{key}>{value}</{key}>" for key, value in facts.items())
    group = "".join(f"<channel>{channel}</channel>" for channel in order)
    (tmp_path / "a.xml").write_text(
        f"<parameters><acquisitionSystem>{system}<amplification>1000</amplification><offset>0"
        f"</offset></acquisitionSystem><anatomicalDescription><channelGroups><group>{group}"
        "</group></channelGroups></anatomicalDescription></parameters>"
    )
    assert (np.diff(ff.load_recording(tmp_path / "a.dat", pixel_size=0.1)[0]) > 0).all()


def test_one_label_at_two_rates_shifts_no_channel(tmp_path):
    def signal(label, rate, level):
        return edfio.EdfSignal(
            np.full(10 * rate, level),
            rate,
            label=label,
            physical_dimension="mV",
            physical_range=(0, 9),
        )

    fast = [signal(label, 100, level) for level, label in enumerate("ABCD", 1)]
    edfio.Edf([signal("B", 10, 8), *fast]).write(tmp_path / "a.edf")
    recording = ff.load_recording(tmp_path / "a.edf", pixel_size=1)
    assert recording.site.values.tolist() == list("ABCD")
    np.testing.assert_allclose(recording[0], [1, 2, 3, 4], atol=1e-3)


def test_a_studys_sheet_counts_no_file_twice_and_guesses_no_number(tmp_path):
    for name in "ab":
        (tmp_path / f"{name}.npy").write_bytes(b"not read here")
    sheet, shared = tmp_path / "s.csv", Recording().plain()
    sheet.write_text(
        "id;path;frame_rate;pixel_size\na;a.npy;1.000;0,05\nb;b.npy;5;1\nc;./b.npy;5;1"
    )
    with pytest.raises(ff.InputError, match=r"(?s)'1.000' could be.*line 4: line 3 has the same"):
        read_sheet(str(sheet), shared)
    book = openpyxl.Workbook()
    for row in ["id", "path", "pixel_size"], ["a", "a.npy", 0.07], ["b", "b.npy", None]:
        book.active.append(row)
    book.active.merge_cells("C2:C3")
    book.save(tmp_path / "s.xlsx")
    members = read_sheet(str(tmp_path / "s.xlsx"), shared)
    assert [member.recording.pixel_size for member in members] == [0.07, 0.07]


def test_a_collection_offers_every_format_with_the_files_that_it_needs():
    assert choose({"a/night.edf": "", "README.txt": ""}, "*", "recording.file") == "a/night.edf"
    own = [
        f"sub-1/eeg/sub-1_{name}" for name in ("eeg.vhdr", "eeg.eeg", "eeg.vmrk", "channels.tsv")
    ]
    manifest = dict.fromkeys([*own, "sub-2/eeg/sub-2_channels.tsv", "notes.txt"], "")
    assert _companions(manifest, choose(manifest, "*", "recording.file")) == own[1:]


@pytest.mark.parametrize(
    ("own", "listed"),
    [
        ("a.dat", ["a.xml"]),
        ("a_raw.fif", ["a_raw-1.fif"]),
        ("r/structure.oebin", ["r/continuous/x/continuous.dat"]),
        ("n/CSC1.ncs", ["n/CSC2.ncs"]),
    ],
)
def test_a_recording_in_several_files_is_fetched_whole(own, listed):
    manifest = dict.fromkeys([own, *listed, "other/CSC3.ncs"], "")
    assert _companions(manifest, choose(manifest, own, "recording.file")) == listed


def test_a_link_into_a_data_set_and_a_copy_out_of_it_keep_what_is_bad(tmp_path):
    given = raw().set_annotations(mne.Annotations([2], 3, ["BAD_move"]))
    given.info["bads"] = ["E1"]
    file = data_set(tmp_path / "set", given.set_channel_types({"E2": "ecg"}), np.c_[X, Y, 0 * X])
    (tmp_path / "night.edf").symlink_to(file)
    copy = shutil.copytree(file.parent, tmp_path / "copy") / file.name
    for path in tmp_path / "night.edf", copy, file.parent / ".." / "eeg" / file.name:
        assert ff.load_recording(path).isnull().sum("time").values.tolist() == [300] * 10


def test_a_recording_borrows_no_events_of_another_run(tmp_path):
    file = data_set(tmp_path, raw(), np.column_stack([X, Y, 0 * X]))
    events = "onset\tduration\ttrial_type\n0\t9\tN2"
    file.with_name("sub-1_task-nap_run-2_events.tsv").write_text(events)
    assert not own_stages(file)


def test_a_bad_event_of_one_channel_blanks_that_channel(tmp_path):
    file = data_set(tmp_path, raw(), np.column_stack([X, Y, 0 * X]))
    events = "onset\tduration\ttrial_type\tchannel\n0\t2\tBAD_pop\tE2\n4\t1\tBAD_move\tn/a"
    file.with_name("sub-1_task-nap_events.tsv").write_text(events)
    assert ff.load_recording(file).isnull().sum("time").values.tolist()[:3] == [100, 300, 100]


@pytest.mark.parametrize(
    ("files", "ending", "nearest"),
    [
        (["sub-1/ses-b/sub-1_ses-b_channels.tsv", "channels.tsv"], "channels.tsv", 1),
        (["sub-1/ses-a/sub-1_ses-a_channels.tsv", "sub-1/sub-1_channels.tsv"], "channels.tsv", 0),
        (["sub-1/ses-a/eeg/sub-1_ses-a_run-1_events.tsv", "task-nap_events.tsv"], "events.tsv", 1),
        (["sub-1/ses-a/eeg/sub-1_ses-a_space-CTF_electrodes.tsv"], "electrodes.tsv", 0),
        (["sub-1/ses-a/eeg/sub-1_ses-a_acq-cap_electrodes.tsv"], "electrodes.tsv", 0),
    ],
)
def test_sidecars_are_the_same_without_mne_bids(tmp_path, monkeypatch, files, ending, nearest):
    recording = tmp_path / "sub-1/ses-a/eeg/sub-1_ses-a_task-nap_run-2_eeg.edf"
    for file in recording, *(tmp_path / name for name in files):
        file.parent.mkdir(parents=True, exist_ok=True)
        file.touch()
    assert bids_folder._found_by_mne_bids(recording, ending) == tmp_path / files[nearest]
    monkeypatch.setitem(sys.modules, "mne_bids", None)
    assert bids_folder.sidecars(recording, ending)[0] == tmp_path / files[nearest]


def test_a_table_of_positions_takes_no_unit_from_another_space(tmp_path):
    file = data_set(tmp_path, raw(), np.column_stack([X, Y, 0 * X]))
    file.with_name("sub-1_coordsystem.json").rename(file.parents[1] / "sub-1_coordsystem.json")
    file.with_name("sub-1_space-Other_coordsystem.json").write_text('{"EEGCoordinateUnits": "cm"}')
    np.testing.assert_allclose(places(ff.load_recording(file)), np.column_stack([X, Y]))


def test_brainvision_that_is_shorter_than_its_description_is_named(tmp_path, caplog):
    raw().export(tmp_path / "sub-1_eeg.vhdr")
    (tmp_path / "sub-1_eeg.json").write_text('{"RecordingDuration": 20}')
    ff.load_recording(tmp_path / "sub-1_eeg.vhdr", pixel_size=1)
    assert "lasts 12 s, but sub-1_eeg.json states 20 s" in caplog.text


def test_short_banks_are_no_scalp():
    with pytest.raises(ff.InputError, match="numbered in banks"):
        ff.load_recording(
            raw([bank + one for bank in "ABCD" for one in "1234"]), positions="standard"
        )


@pytest.mark.parametrize(("own", "listed"), [("ch", "CH"), ("EEG ", ""), ("p1_ch", "p1_ch")])
def test_numbers_are_off_by_one_however_they_are_dressed(own, listed):
    given = raw([*(f"{own}{one}" for one in range(12)), "EMG"])
    table = pd.DataFrame({"name": [f"{listed}{one}" for one in range(1, 13)], "x": X, "y": Y})
    with pytest.raises(ff.InputError, match="off by one"):
        ff.load_recording(given, positions=table)


def test_two_columns_for_one_axis_are_refused():
    with pytest.raises(ff.InputError, match="along one axis"):
        ff.load_recording(raw(), positions=pd.DataFrame({"x": X, "y": Y, "ap": Y + X}))


def test_ml_and_ap_are_a_movies_axes_and_both_need_units(tmp_path, caplog):
    movie = xr.DataArray(np.random.default_rng(0).random((40, 6, 4)), dims=("time", "ml", "ap"))
    movie.to_netcdf(tmp_path / "a.nc")
    assert ff.load_recording(tmp_path / "a.nc", frame_rate=10, pixel_size=1).sizes["x"] == 6
    coords = {"ml": ("site", X + Y / 9, {"units": "mm"}), "ap": ("site", Y)}
    xr.DataArray(raw().get_data().T, coords, ("time", "site")).to_netcdf(tmp_path / "b.nc")
    with pytest.raises(ff.InputError, match="positions"):
        ff.load_recording(tmp_path / "b.nc", frame_rate=100)
    assert "Give each its `units`" in caplog.text


def test_a_block_of_merged_cells_is_refused(tmp_path):
    book = openpyxl.Workbook()
    for row in ["id", "path", "pixel_size", "frame_rate"], ["a", "a.npy", 2], ["b", "b.npy"]:
        book.active.append(row)
        (tmp_path / row[1]).write_bytes(b"not read here")
    book.active.merge_cells("C2:D3")
    book.save(tmp_path / "s.xlsx")
    with pytest.raises(ff.InputError, match="C2:D3 are merged"):
        read_sheet(str(tmp_path / "s.xlsx"), Recording().plain())


def test_a_header_and_its_samples_are_one_recording_of_a_study(tmp_path):
    raw().export(tmp_path / "a.vhdr")
    (tmp_path / "s.csv").write_text("id,path\na,a.vhdr\nb,a.eeg")
    with pytest.raises(ff.InputError, match="line 2 has the same file"):
        read_sheet(str(tmp_path / "s.csv"), Recording().plain())
