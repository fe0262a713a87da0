"""A second channel shows what the signal shares with it, and that is taken out.

Blood absorbs light in both channels, but not equally, so each pixel's share is found by
regression. A ratiometric sensor's two channels dim by the same factor, so there one is divided
by the other. Both streams hold dF/F.
"""

import numpy as np

from fieldfilter.base.frames import Stream, spans


def regressed(signal: Stream, reference: Stream) -> Stream:
    products = np.zeros(signal.shape[1:])
    squares = np.zeros(signal.shape[1:])
    for span in spans(signal.shape):
        shared = reference.read(span.start, span.stop)
        product = shared * signal.read(span.start, span.stop)
        products += np.nansum(product, axis=0)
        squares += np.where(np.isnan(product), 0, shared**2).sum(axis=0)
    share = products / np.where(squares > 0, squares, 1)

    def read(start: int, stop: int) -> np.ndarray:
        return signal.read(start, stop) - share * reference.read(start, stop)

    return Stream(read, signal.shape)


def divided(signal: Stream, reference: Stream) -> Stream:
    def read(start: int, stop: int) -> np.ndarray:
        return (1 + signal.read(start, stop)) / (1 + reference.read(start, stop)) - 1

    return Stream(read, signal.shape)
