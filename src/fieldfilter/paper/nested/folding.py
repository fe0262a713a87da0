"""How the kernel stores a particle, and W in that form.

A particle is one float32 row: the left half of the cortex, then the right half mirrored, each
padded to whole vectors. The sum and the difference of the halves are the field's even and odd
parts. On an even grid W does not mix them, which halves its cost; it is banded, too.
Padding has no coupling and no gain, and so never reaches a result.
"""

from typing import NamedTuple

import numpy as np

from fieldfilter.paper.field import NeuralField
from fieldfilter.paper.simd.vectors import LANES, aligned_zeros, padded


class Dynamics(NamedTuple):
    slots: np.ndarray  # each node's place in a row
    r: np.ndarray
    live: np.ndarray  # 1 at a node, 0 on the padding
    noise_offsets: np.ndarray  # for each vector of a row, where its share of J normals starts
    coupling: np.ndarray  # (source, target) over even then odd parts, times the step ratio
    band: np.ndarray  # for each vector of targets, its first and past-the-last source
    substeps: int
    step: float
    step_ratio: float
    slope: float
    threshold: float


def fold(field: NeuralField) -> Dynamics:
    nodes = field.r.size
    left, half = (nodes + 1) // 2, padded((nodes + 1) // 2)
    slots = np.concatenate([np.arange(left), half + np.arange(nodes // 2)[::-1]])
    starts = np.arange(0, half, LANES)
    live = np.isin(np.arange(2 * half), slots)

    # A middle node is its own mirror image, and counts once, in the even part.
    even, odd = np.zeros((2, half, nodes))
    even[:left] = np.maximum(np.eye(nodes), np.eye(nodes)[::-1])[:left]
    odd[:left] = (np.eye(nodes) - np.eye(nodes)[::-1])[:left]
    parts = np.vstack([even, odd])
    parts /= np.abs(parts).sum(axis=1, keepdims=True).clip(1)
    coupling = field.step_ratio * parts @ field.coupling @ parts.T
    coupling[np.abs(coupling) <= 2.0**-24 * np.abs(coupling).max()] = 0  # below float32's reach

    band = np.zeros((2 * starts.size, 2), int)
    for vector, rows in enumerate(np.split(coupling, len(band))):
        sources = np.flatnonzero(rows.any(axis=0))
        if sources.size:
            band[vector] = sources[0], sources[-1] + 1
    stored = aligned_zeros(coupling.size).reshape(coupling.shape)
    stored[:] = coupling.T
    return Dynamics(
        slots=slots,
        r=field.r,
        live=live.astype(np.float32),
        noise_offsets=np.concatenate([starts, left + starts]),
        coupling=stored,
        band=band,
        substeps=field.substeps,
        step=float(field.step),
        step_ratio=float(field.step_ratio),
        slope=float(field.model.slope),
        threshold=float(field.model.threshold),
    )
