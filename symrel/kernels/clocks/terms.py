"""The terms of a Fourier series that matter, the filter that ends them, and its error at a singularity.

Late in a regular cycle, the transform is smooth but for a narrow peak at each harmonic. A smooth stretch adds
nothing at a late time, so the peaks are found on ever finer grids, and only the terms around them are summed.
"""

import math
from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.polynomial import legendre
from scipy import special

from symrel.kernels.clocks.spectra import ROW, Band

MOST_TERMS = 2**19  # 8 MB for each array of them
ROWS_AT_ONCE = 16  # this bounds the arrays of terms by panels
FILTER_STEEPNESS = 11.5  # erfc of half this is 4e-16, so the filter is flat to rounding at both ends
FILTER_RADIANS = 130  # how far the filter smears, at the frequency of the last term
SAMPLES_FOR_TURN = 32  # of the longest period's phase. The differences below are then under rounding
DIFFERENCES = 16  # their order. A peak shows for about 20 samples on each side
FINEST_STRIDE = 8  # terms between samples. The peaks are about this wide
LEAST_STRIDE = 16  # for the first grid. Below it, the peaks' terms would be most of the terms
TOO_OFTEN = "the process repeats itself too often before this time to be followed"
KERNEL_NODES, KERNEL_WEIGHTS = legendre.leggauss(96)  # for 14 turns of the filter's kernel, and its envelope


def filter_weights(shares: Any) -> Any:
    """They fall smoothly from 1 to 0 as a share goes from 0 to 1, so that the series does not ring."""
    return special.erfc(FILTER_STEEPNESS * (shares - 0.5)) / 2


def missed_by_filter(radians: Any, sides: Any, orders: Any, damping: float) -> Any:
    """What the filter takes from the function with the transform s^(-order), at so many `radians` from its start.

    Time is in units in which the last term's frequency is 1. The rows go by `radians`, which are before (-1) or
    after (1) the start as in `sides`, and the columns by `orders`. Impulses count as 0.
    """
    shares, weights = (KERNEL_NODES + 1) / 2, KERNEL_WEIGHTS / 2
    # The filter leaves a polynomial as it is, so only the kernel's tail beyond the start matters.
    beyond = 1.3 * FILTER_RADIANS * shares
    far = abs(radians)[:, None] + beyond
    envelope = np.exp(damping * sides[:, None] * far - (far / FILTER_STEEPNESS / 2) ** 2)
    tail = np.sin(far / 2) / (math.pi * far) * envelope * 1.3 * FILTER_RADIANS * weights
    missed = np.zeros((len(radians), len(orders)))
    for column, order in enumerate(orders):
        if order > 0:
            missed[:, column] = (
                -((-sides) ** order) * (tail @ beyond ** (order - 1)) / math.factorial(order - 1)
            )
        else:
            s = damping + 1j * shares
            spectrum = filter_weights(shares) * s**-order * weights / math.pi
            missed[:, column] = -(np.exp(np.outer(radians, s)) @ spectrum).real
    return missed


class Terms:
    """Those of `transform` on the line at `shift`, for a series of the period `span`.

    `longest` is the time of `longest_path`. A corner after it could hide between the samples of a grid.
    """

    def __init__(self, transform: Callable[[Band], Any], shift: float, span: float, longest: float) -> None:
        self.transform, self.shift, self.spacing = transform, shift, 2j * math.pi / span
        self.stride = int(span / SAMPLES_FOR_TURN / longest) if longest else 0
        self.stride = self.stride if self.stride >= LEAST_STRIDE else 0
        self.count = ROW
        self.starts = np.zeros(1, dtype=int)  # the number of each row's first term
        self.rows = self.sampled(self.starts, 1)
        self.rows[0, 0] /= 2  # the constant term counts once, and the others for their conjugates too

    def sampled(self, starts: Any, stride: int) -> Any:
        """A row of terms from each of `starts`, which rise, at every `stride`."""
        rows, low = [np.zeros(0, dtype=complex)], 0
        while low < len(starts):
            octave = np.searchsorted(starts + ROW * stride, 2 * starts[low], side="right")
            high = min(low + ROWS_AT_ONCE, max(int(octave), low + 1))
            band = Band(self.shift + self.spacing * starts[low:high], self.spacing * stride * np.arange(ROW))
            rows.append(self.transform(band))
            low = high
        return np.concatenate(rows).reshape(-1, ROW)

    def first(self, count: int) -> tuple[Any, Any]:
        """The starts and the rows of the terms below `count`, which is `ROW` times a power of 2."""
        while (low := self.count) < count:
            edges = self.rough_edges(low)
            starts = np.union1d(edges[:-1], edges[1:] - ROW)
            if len(self.starts) + len(starts) > 4 * MOST_TERMS // ROW:
                raise ValueError(TOO_OFTEN)
            # A row beside a stretch that is left out fades towards it.
            fading = filter_weights(np.arange(ROW) / ROW)
            left, right = (np.isin(starts + offset, edges)[:, None] for offset in (0, ROW))
            rows = self.sampled(starts, 1) * np.where(left, np.where(right, 1, fading), 1 - fading)
            self.count, self.starts, self.rows = (
                2 * low,
                np.append(self.starts, starts),
                np.vstack([self.rows, rows]),
            )
        used = np.searchsorted(self.starts, count)
        return self.starts[:used], self.rows[:used]

    def rough_edges(self, low: int) -> Any:
        """The ends of rows in the octave from `low` at which the transform may not be smooth, and its own two."""
        stride = min(self.stride, low // 2 // ROW)
        if stride < FINEST_STRIDE:
            return np.arange(low, 2 * low + 1, ROW)
        stretches = [(low, 2 * low)]
        while True:
            stretches = self.rough_within(stretches, stride)
            if stride == FINEST_STRIDE:
                break
            stride = max(stride // 8, FINEST_STRIDE)
        edges = [np.arange(first // ROW, last // ROW + 2) * ROW for first, last in stretches]
        return np.unique(np.clip(np.concatenate([[low, 2 * low], *edges]), low, 2 * low))

    def rough_within(self, stretches: list[tuple[int, int]], stride: int) -> list[tuple[int, int]]:
        """The parts of some stretches of terms in which samples at every `stride` do not lie on a polynomial."""
        inner, margin = ROW - DIFFERENCES, DIFFERENCES // 2
        if sum(last - first for first, last in stretches) > 2 * MOST_TERMS * stride:
            raise ValueError(TOO_OFTEN)
        firsts = [k for first, last in stretches for k in range(first, last + stride, inner * stride)]
        starts = np.sort(np.array(firsts, dtype=int)) - margin * stride
        samples, places = self.sampled(starts, stride), starts[:, None] + stride * np.arange(ROW)
        detail = abs(np.diff(samples, DIFFERENCES)) / 2**DIFFERENCES
        # Each s is rounded too. And a peak of this size is far below the rounding of the whole sum.
        rounding = 2e-15 * (abs(samples) + places * abs(np.gradient(samples, axis=1)) / stride)
        negligible = 1e-14 * np.linalg.norm(self.rows[0]) / stride
        floor = sliding_window_view(rounding, DIFFERENCES + 1, axis=1).max(axis=2) + negligible
        rough = np.unique(places[:, margin:-margin][detail > floor])
        groups = np.split(rough, np.flatnonzero(np.diff(rough) > margin * stride) + 1)
        return [(int(group[0]) - stride, int(group[-1]) + stride) for group in groups if len(group)]
