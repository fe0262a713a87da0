"""EEG and ECoG as the field keeps them. Every file is simulated, and is written here."""

import struct

import edfio
import mne
import mne_bids
import numpy as np
import pandas as pd
import pytest
import yaml

import fieldfilter as ff
from fieldfilter.config.inspection import describe
from fieldfilter.recordings.stages.bouts import read_stages
from fieldfilter.recordings.stages.settings import Staging
from fieldfilter.waves.rhythms.maps import rhythm_map

mne.set_log_level("error")
NAMES = [f"E{number}" for number in range(1, 17)]
Y, X = np.mgrid[:4, :4].reshape(2, -1) * 4.0
TABLE = pd.DataFrame({"name": NAMES, "x": X, "y": Y})
STAGES = mne.Annotations([0, 6], [6, 6], ["Sleep stage W", "Sleep stage 2"])


def microvolts(rate=100, seconds=12):
    """(time, site): 6 Hz, towards 30 degrees at 300 mm/s."""
    time = np.arange(rate * seconds)[:, None] / rate
    wave = 100 * np.cos(2 * np.pi * 6 * (time - (0.75**0.5 * X + 0.5 * Y) / 300))
    return wave + np.random.default_rng(0).normal(0, 10, wave.shape)


def raw(kind="eeg"):
    return mne.io.RawArray(1e-6 * microvolts().T, mne.create_info(NAMES, 100, kind))


def assert_the_planted_wave(recording):
    row = ff.summarise(ff.find_waves(ff.prepare(recording))).iloc[0]
    assert (row.f, row.direction, row.speed, row.A) == pytest.approx((6, 30, 300, 0.1), rel=0.05)


@pytest.mark.parametrize("ending", ["edf", "bdf", "vhdr", "set", "fif"])
def test_each_format_gives_its_wave_by_the_config_that_inspect_prints(tmp_path, ending):
    file = tmp_path / f"rest_raw.{ending}"
    raw().save(file) if ending == "fif" else raw().export(file)
    TABLE.to_csv(tmp_path / "montage.csv", index=False)
    settings = yaml.safe_load(describe(file))["recording"]
    assert settings.pop("signal") == "millivolt"
    recording = ff.load_recording(**settings)
    np.testing.assert_allclose(recording, microvolts() / 1000, atol=1e-4)
    assert_the_planted_wave(recording)


def test_a_raw_brings_its_positions_bad_parts_and_stages(caplog):
    given = raw()
    given.set_channel_types({"E16": "eog"})
    places = {name: [x / 1000, y / 1000, 0.05] for name, x, y in TABLE.values[:15]}
    given.set_montage(mne.channels.make_dig_montage(places, coord_frame="head"))
    given.info["bads"] = ["E6"]
    given.set_annotations(STAGES + mne.Annotations(3, 0.5, "BAD_muscle")).crop(1)
    recording = ff.load_recording(given)
    assert set(NAMES) - set(recording.site.values) == {"E6", "E16"}
    assert "E6" in caplog.text and "E16" in caplog.text
    assert recording.time[recording.isnull().all("site")].values[[0, -1]] == pytest.approx(
        [2, 2.49]
    )
    assert_the_planted_wave(recording)
    table = ff.summarise(ff.find_waves(ff.prepare(recording)))
    assert table.set_index("stage").seconds["N2"] == pytest.approx(6, abs=0.011)  # to a frame


def test_bids_needs_nothing_to_be_set(tmp_path):
    given = raw("ecog")
    places = {name: [x / 1000, y / 1000, 0.05] for name, x, y in TABLE.values}
    given.set_montage(mne.channels.make_dig_montage(places, coord_frame="mni_tal"))
    given.info["bads"] = ["E6"]
    given.set_annotations(STAGES)
    path = mne_bids.BIDSPath("01", task="rest", datatype="ieeg", root=tmp_path)
    mne_bids.write_raw_bids(given, path, format="BrainVision", allow_preload=True)
    recording = ff.load_recording(tmp_path)
    assert recording.sizes["site"] == 15
    assert read_stages(Staging(), recording.attrs).stage.tolist() == ["Wake", "N2"]
    assert_the_planted_wave(recording)
    endings = {file.rpartition("_")[2] for file in recording.encoding["other_files"]}
    assert {"channels.tsv", "events.tsv", "electrodes.tsv", "coordsystem.json"} <= endings


def assert_paused(recording, start, stop):
    pause = recording.time[recording.isnull().all("site")]
    assert (pause[0], pause[-1]) == pytest.approx((start, stop), abs=0.02)
    assert_the_planted_wave(recording)


def test_a_pause_in_brainvision_is_kept_in_time(tmp_path):
    raw().export(tmp_path / "a.vhdr")
    with (tmp_path / "a.vmrk").open("a") as markers:
        markers.write("Mk1=New Segment,,1,1,0,20240101235958000000\n")
        markers.write("Mk2=New Segment,,601,1,0,20240102000504000000\n")
    assert_paused(ff.load_recording(tmp_path / "a.vhdr", positions=TABLE), 6, 306)


def edf(unit="uV", others=(), annotations=()):
    columns = zip(NAMES, microvolts().T, strict=True)
    signals = [
        edfio.EdfSignal(one, 100, label=name, physical_dimension=unit) for name, one in columns
    ]
    return edfio.Edf([*signals, *others], annotations=annotations)


def test_a_pause_in_edf_is_kept_in_time(tmp_path):
    content = edf().to_bytes().replace(b"EDF+C", b"EDF+D")
    for record in 10, 11:
        content = content.replace(b"+%d\x14\x14" % record, b"+%d\x14\x14" % (record + 30))
    (tmp_path / "a.edf").write_bytes(content)
    assert_paused(ff.load_recording(tmp_path / "a.edf", positions=TABLE), 10, 40)


@pytest.mark.parametrize("unit", ["uV", "uv"])
def test_edf_keeps_each_rate_apart_under_its_released_name(tmp_path, unit):
    oxygen = edfio.EdfSignal(np.linspace(90, 99, 2400), 200, label="SpO2", physical_dimension="%")
    edf(unit, [oxygen]).write(tmp_path / "a.edf")
    for variable in None, "stream ((100.0,) Hz)":
        recording = ff.load_recording(tmp_path / "a.edf", variable=variable, positions=TABLE)
        np.testing.assert_allclose(recording, microvolts() / 1000, atol=1e-4)


def test_a_hypnogram_in_edf_is_read(tmp_path):
    rows = [(0, 60, "Sleep stage W"), (10, None, "Lights off"), (60, 90, "Sleep stage 4")]
    edfio.Edf([], annotations=[edfio.EdfAnnotation(*row) for row in rows]).write(tmp_path / "h.edf")
    bouts = read_stages(Staging(path=str(tmp_path / "h.edf")))
    assert bouts.values.tolist() == [[0, 60, "Wake"], [60, 150, "N3"]]
    assert "N3: 1 bout," in describe(tmp_path / "h.edf")


@pytest.mark.parametrize("name", ["trials-epo.fif", "trials.set", None])
def test_epochs_are_refused_with_the_reason(tmp_path, name):
    epochs = mne.make_fixed_length_epochs(raw(), preload=True)
    if name:
        (epochs.save if name.endswith("fif") else epochs.export)(tmp_path / name)
    with pytest.raises(ff.InputError, match="holds epochs"):
        ff.load_recording(tmp_path / name if name else epochs, positions=TABLE)


def test_neuroscopes_field_potentials_have_their_own_rate_and_skip_channels(tmp_path):
    (microvolts(1250) * 2**16 / 20_000).astype("<i2").tofile(tmp_path / "rat.lfp")
    channels = "".join(f'<channel skip="{int(n == 5)}">{n}</channel>' for n in range(16))
    (tmp_path / "rat.xml").write_text(
        "<parameters><acquisitionSystem><nBits>16</nBits><nChannels>16</nChannels><samplingRate>"
        "20000</samplingRate><voltageRange>20</voltageRange><amplification>1000</amplification>"
        "</acquisitionSystem><fieldPotentials><lfpSamplingRate>1250</lfpSamplingRate>"
        f"</fieldPotentials><anatomicalDescription><channelGroups><group>{channels}</group>"
        "</channelGroups></anatomicalDescription></parameters>"
    )
    recording = ff.load_recording(tmp_path / "rat.lfp", positions=TABLE[["x", "y"]])
    assert "ch5grp0" not in recording.site
    assert_the_planted_wave(recording)


def test_neuralynx_comes_in_the_order_of_its_numbers_and_keeps_its_pause(tmp_path):
    for number, values in enumerate(microvolts(1024).T, 1):
        header = (
            "######## Neuralynx Data File Header\r\n-FileType NCS\r\n-FileVersion 3.4\r\n"
            "-RecordSize 1044\r\n-TimeCreated 2024/01/01 10:00:00\r\n"
            '-TimeClosed 2024/01/01 10:01:00\r\n-ApplicationName Cheetah "6.3.2"\r\n'
            "-AcquisitionSystem AcqSystem1 DigitalLynxSX\r\n-SamplingFrequency 1024\r\n"
            f"-ADMaxValue 32767\r\n-ADBitVolts 0.0000001\r\n-AcqEntName CSC{number}\r\n"
            f"-NumADChannels 1\r\n-ADChannel {number - 1}\r\n-InputRange 3276\r\n"
            "-InputInverted False\r\n"
        )
        content = header.encode().ljust(2**14, b"\0")
        for record, counts in enumerate((10 * values).astype("<i2").reshape(-1, 512)):
            microseconds = 500_000 * record + 20_000_000 * (record >= 12)
            content += struct.pack("<Q3I", microseconds, number - 1, 1024, 512) + counts.tobytes()
        (tmp_path / f"CSC{number}.ncs").write_bytes(content)
    recording = ff.load_recording(tmp_path, positions=TABLE[["x", "y"]])
    assert recording.site.values.tolist() == [f"CSC{number}" for number in range(1, 17)]
    assert_paused(recording, 6, 26)


def test_resting_alpha_runs_from_front_to_back_on_standard_positions(public_data):
    eeg = ff.load_recording(public_data / "arrays/eeg_rest.edf", positions="standard")
    waves = ff.find_waves(ff.prepare(eeg))
    alpha = ff.summarise(waves).query("8 < centre_frequency < 13").squeeze()
    assert alpha.direction == pytest.approx(270, abs=25)
    assert 3000 < alpha.speed < 14000
    # No moment's amplitude, and no arrow of the map, may run away from what was recorded.
    assert waves.A.max() < eeg.max() - eeg.min()
    arrows = np.linalg.norm(rhythm_map(waves, alpha.rhythm).velocity, axis=1)
    assert alpha.speed_low < np.median(arrows) < alpha.speed_high
