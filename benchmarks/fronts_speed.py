"""Time and memory of `find_fronts` beside `find_waves`, on the simulated sleep of 53 x 30 pixels.

Each movie is read from a file, in a fresh process, on one core.
"""

import resource
import tempfile
from pathlib import Path

from waves_speed import in_a_fresh_process, seconds, write_long

import fieldfilter as ff


def measure(path: Path) -> None:
    movie = ff.load_recording(path, axes="tyx", frame_rate=50, pixel_size=0.3)
    for find in ff.find_fronts, ff.find_waves:
        find(movie[:3000].load())  # so that compiling does not count
    of_fronts = seconds(lambda: ff.find_fronts(movie))
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * 1024 / 1e6
    of_waves = seconds(lambda: ff.find_waves(movie))
    print(
        f"{movie.time.size} frames: {of_fronts:.1f} core-seconds, {of_fronts / of_waves:.2f} times "
        f"those of find_waves; {peak:.0f} MB at the peak",
        flush=True,
    )


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder:
        for duration in 900, 9000:
            in_a_fresh_process(write_long, Path(folder, "movie.h5"), duration, "sleep")
            in_a_fresh_process(measure, Path(folder, "movie.h5"))
