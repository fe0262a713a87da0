"""Movement on electrodes: a stretch that is far louder than usual, at most frequencies at once.

A spindle is loud in one octave only, and a spike is over too soon.
"""

import numpy as np
from scipy import ndimage

from fieldfilter.base.frames import Stream, spans
from fieldfilter.recordings.cleaning.loudness import loudness, octave_powers

_LOUD = 25  # times the usual power, which is five times the amplitude
_WINDOW = 1.0  # s
_FEWEST_FRAMES = 64  # in a window, so that it holds five octaves
_SUSTAINED = 0.4  # s
_MOST = 0.4  # of the recording: what is loud for longer is its own activity


def moving_frames(recording: Stream, sites: np.ndarray, rate: float) -> np.ndarray:
    """(time,). `sites` marks those that are used."""
    frames = recording.shape[0]
    hop = max(_FEWEST_FRAMES, round(_WINDOW * rate)) // 2
    if frames < 20 * hop:  # too short to have a usual level
        return np.zeros(frames, bool)
    powers = []
    is_whole = []
    change = np.zeros(frames, np.float32)  # from each frame to the next, squared
    for span in spans((frames // hop - 1, hop, *recording.shape[1:])):
        values = recording.read(span.start * hop, (span.stop + 1) * hop)[:, sites].T
        values = values.astype(np.float32)
        has_gap = np.isnan(np.fmax.reduce(values).reshape(-1, hop).sum(axis=1))
        is_whole.append(~(has_gap[:-1] | has_gap[1:]))
        steps = np.nan_to_num(np.diff(values))
        change[span.start * hop :][: steps.shape[1]] = (steps**2).mean(axis=0)
        # Summing the steps again leaves a gap level, where it would otherwise be a jump.
        powers.append(octave_powers(np.pad(steps, [(0, 0), (1, 0)]).cumsum(axis=1), 2 * hop))
    is_loud = loudness(np.concatenate(powers), np.concatenate(is_whole)) > _LOUD
    if not 0 < is_loud.mean() < _MOST:
        return np.zeros(frames, bool)

    # The windows say where to look, and the changes from frame to frame give the edges.
    near = ndimage.binary_dilation(is_loud, iterations=2)
    near = near[(np.arange(frames) // hop).clip(max=near.size - 1)]
    length = 1 + 2 * max(2, round(_SUSTAINED * rate / 2))
    usual = np.median(change[change > 0])
    is_raised = ndimage.uniform_filter1d((change > np.sqrt(_LOUD) * usual) * 1.0, length) > 0.75
    return ndimage.maximum_filter1d(near & is_raised, length)
