"""Core-seconds and memory to fit `adapting` to a simulated movie of 53 x 30, and to filter it.

Usage: python benchmarks/sheet_cost.py [FRAMES ...]
"""

import logging
import resource
import sys

from models_accuracy import timed

from fieldfilter.waves.scenes.cortex import simulate_recording
from fieldfilter.waves.scenes.settings import FRAME_RATE, Simulation

if __name__ == "__main__":
    logging.disable(logging.WARNING)
    for frames in map(int, sys.argv[1:] or ["4500", "45000"]):
        movie = simulate_recording(Simulation(scene="excitable", duration=frames / FRAME_RATE))
        run, cost = timed(movie, "ekf", model="adapting")
        peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1e6
        print(
            (
                f"{frames} frames, {run.modes} modes: {cost['core-seconds']:.0f} core-seconds, "
                f"{peak:.2f} GB"
            ),
            flush=True,
        )
