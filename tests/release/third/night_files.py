"""The simulated files that config.yaml names. Never edit them to fit a change."""

import edfio
import numpy as np

# The distance of each channel in front of Cz, in mm, about as on MNE's flattened template head.
FRONT = {"Fp1": 132, "Fp2": 133, "F7": 92, "F3": 78, "Fz": 74, "F4": 80, "F8": 93}
FRONT |= {"T7": 1, "C3": 0, "Cz": 0, "C4": 1, "T8": 3}
FRONT |= {"P7": -88, "P3": -75, "Pz": -70, "P4": -74, "P8": -88, "O1": -131, "O2": -131}
RATE, SECONDS, WAVES = 100, 120, 15


def microvolts(seed):
    """A minute of alpha, then one of slow waves that go from front to back at 2 m/s."""
    rng = np.random.default_rng(seed)
    time = np.arange(RATE * SECONDS)[:, None] / RATE
    front = np.array(list(FRONT.values()))
    values = rng.normal(0, 8, (time.size, front.size))
    values += 20 * np.cos(2 * np.pi * 10 * (time - front / 5000)) * (time < 60)
    for peak in np.linspace(63, 117, WAVES) + rng.uniform(-1, 1, WAVES):
        values -= 100 * np.exp(-(((time - peak + front / 2000) / 0.2) ** 2))
    return values


def write(folder):
    for seed, name in enumerate(["eeg", "p1", "p2"]):
        signals = [
            edfio.EdfSignal(trace, RATE, label=label, physical_dimension="uV")
            for label, trace in zip(FRONT, microvolts(seed).T, strict=True)
        ]
        edfio.Edf(signals).write(folder / f"{name}.edf")
    (folder / "hypnogram.csv").write_text("start,stop,stage\n0,60,Wake\n60,120,N3\n")
    (folder / "people.csv").write_text("id,path\np1,p1.edf\np2,p2.edf\n")
