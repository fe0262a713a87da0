"""Simulated scalp EEG of a short sleep, to try the workflow on.

Wake has alpha and blinks, N2 has spindles, N3 has slow waves, and REM has theta. The electrodes
drift, and the reference is silent.
"""

from pathlib import Path

import numpy as np

from fieldfilter.base.errors import InputError, missing_extra
from fieldfilter.recordings.formats.edf_header import SIMULATOR
from fieldfilter.waves.scenes.scenes import Scene, noise
from fieldfilter.waves.scenes.single_waves import WAVEFORMS

CHANNELS = (
    *("Fp1", "Fp2", "F7", "F3", "Fz", "F4", "F8", "T7", "C3", "Cz"),
    *("C4", "T8", "P7", "P3", "Pz", "P4", "P8", "O1", "O2"),
)
_RATE = 100  # Hz
_MICROVOLTS = 15  # of the background
_DRIFT = 0.04  # of the background, each second
_SPINDLE_EVERY = 12  # s


def _rhythm(f: float, since: np.ndarray) -> np.ndarray:
    """Its frequency wanders by some 3 %."""
    return np.cos(2 * np.pi * f * since + 2 * np.sin(2 * np.pi * f * since / 67))


def _strongest_at(place: float, positions: np.ndarray) -> np.ndarray:
    """(site,): 1 at that `place` on the midline, and about half at the far side of the head."""
    return 0.4 + 0.6 * np.exp(-((positions - [0, place]) ** 2).sum(axis=1) / 160**2)


def _slow_waves(time: np.ndarray, positions: np.ndarray, rng: np.random.Generator) -> np.ndarray:
    """(time, site): about twenty a minute, of uneven heights, each on one of three paths."""
    onsets = np.cumsum(rng.uniform(1.8, 4.2, round(time.max())))
    values = np.zeros((time.size, len(positions)))
    for onset in onsets[onsets < time.max() - 2]:
        heading = np.radians(rng.choice([235, 270, 305]))
        delays = positions @ [np.cos(heading), np.sin(heading)] / 2000
        near = np.abs(time[:, 0] - onset) < 2
        wave = WAVEFORMS["trough"]((time[near] - onset - delays) / 1.5)
        values[near] += 8 * rng.lognormal(0, 0.2) * _strongest_at(75, positions) * wave
    return values


def _blinks(time: np.ndarray, positions: np.ndarray, rng: np.random.Generator) -> np.ndarray:
    """(time, site): about ten a minute."""
    course = np.zeros(time.shape)
    for at in np.cumsum(rng.uniform(3, 9, round(time.max() / 3))):
        near = np.abs(time - at) < 1
        course[near] += rng.uniform(10, 18) * np.exp(-(((time[near] - at) / 0.1) ** 2))
    front = positions[:, 1]
    return course * np.exp((front - front.max()) / 45)


def bout(
    stage: str, seconds: float, rate: float, positions: np.ndarray, rng: np.random.Generator
) -> np.ndarray:
    """(time, site), in units of the background. `positions` are in mm, with the nose up."""
    scene = Scene((), seconds, rate, smooth_noise=1, smoothness=50, white_noise=0.5)
    values = noise(scene, rng, positions)
    time = np.arange(len(values))[:, None] / rate
    right, front = positions.T
    if stage == "W":
        alpha = 1.4 * _strongest_at(-110, positions) * _rhythm(10, time - front / 5000)
        return values + alpha + _blinks(time, positions, rng)
    if stage == "N2":
        envelope = np.sin(np.pi * (time % _SPINDLE_EVERY).clip(max=1))
        return values + 2.6 * envelope * _strongest_at(0, positions) * _rhythm(
            13, time + front / 3000
        )
    if stage == "N3":
        return values + _slow_waves(time, positions, rng)
    return values + 0.7 * _rhythm(6, time - right / 2000)


def write_sleep(folder: Path, positions: np.ndarray) -> list[Path]:
    """Twenty minutes as an EDF file, and its hypnogram as another. `positions` are CHANNELS'."""
    try:
        import edfio
    except ImportError as error:
        raise missing_extra("EDF", "edfio", error) from None
    files = [folder / "simulated_eeg.edf", folder / "simulated_hypnogram.edf"]
    for file in files:
        if file.exists():
            raise InputError(f"{file} exists already. Name another folder.")
    rng = np.random.default_rng(0)
    stages = ["W", "N2", "N3", "N2", "R"]
    seconds = 240
    values = np.concatenate([bout(stage, seconds, _RATE, positions, rng) for stage in stages])
    values += np.outer(np.arange(len(values)) / _RATE, rng.normal(0, _DRIFT, len(CHANNELS)))
    channels = [
        edfio.EdfSignal(_MICROVOLTS * trace, _RATE, label=f"EEG {name}", physical_dimension="uV")
        for name, trace in zip(CHANNELS, values.T, strict=True)
    ]
    scores = [
        edfio.EdfAnnotation(number * seconds, seconds, f"Sleep stage {stage}")
        for number, stage in enumerate(stages)
    ]
    folder.mkdir(parents=True, exist_ok=True)
    edfio.Edf(channels, recording=edfio.Recording(equipment_code=SIMULATOR)).write(files[0])
    edfio.Edf([], annotations=scores).write(files[1])
    return files
