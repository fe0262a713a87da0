"""Simulated scalp EEG of a short sleep, to try the workflow on.

Wake has alpha, N2 has spindles, N3 has slow waves, and REM has theta. The reference is silent.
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
_SPINDLE_EVERY = 12  # s


def _rhythm(f: float, since: np.ndarray) -> np.ndarray:
    """Its frequency wanders by some 3 %."""
    return np.cos(2 * np.pi * f * since + 2 * np.sin(2 * np.pi * f * since / 67))


def _slow_waves(since: np.ndarray, rng: np.random.Generator) -> np.ndarray:
    """About twenty a minute. `since` is (time, site), and counts from when each site is reached."""
    onsets = np.cumsum(rng.uniform(1.8, 4.2, round(since.max())))
    values = np.zeros(since.shape)
    for onset in onsets[onsets < since.max() - 2]:
        near = np.abs(since[:, 0] - onset) < 2
        values[near] += 6 * WAVEFORMS["trough"]((since[near] - onset) / 1.5)
    return values


def bout(
    stage: str, seconds: float, rate: float, positions: np.ndarray, rng: np.random.Generator
) -> np.ndarray:
    """(time, site), in units of the background. `positions` are in mm, with the nose up."""
    scene = Scene((), seconds, rate, smooth_noise=1, smoothness=50, white_noise=0.5)
    values = noise(scene, rng, positions)
    time = np.arange(len(values))[:, None] / rate
    right, front = positions.T
    if stage == "W":
        return values + _rhythm(10, time - front / 5000)
    if stage == "N2":
        envelope = np.sin(np.pi * (time % _SPINDLE_EVERY).clip(max=1))
        return values + 2 * envelope * _rhythm(13, time + front / 3000)
    if stage == "N3":
        return values + _slow_waves(time + front / 2000, rng)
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
