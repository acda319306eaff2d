"""Drawing one day's rides from very many small rates."""

from typing import NamedTuple

import numpy as np

from bsslib._util.checks import Array


class PoissonSampler:
    """Draws independent Poisson counts for many cells, in a time that grows with the rides drawn.

    A demand has far more cells than a day has rides, so drawing a count for every cell would be
    slow. Instead we draw the day's total, and then give each ride a cell with a probability in
    proportion to the cell's rate. This has the same distribution.

    Args:
        rates: The mean count of each cell.
        cells: The number to return for each cell. By default it is the cell's position.
    """

    def __init__(self, rates: Array, cells: Array | None = None) -> None:
        cumulative = np.cumsum(rates)
        self.cells, self.total = cells, float(cumulative[-1]) if len(rates) else 0.0
        # Lay the rates end to end on a line. A random point on it belongs to the first cell whose
        # upper end lies beyond the point.
        self.upper = np.append(cumulative[:-1], np.inf)
        # Cut the line into many equal slices, and note the first cell of each. A point is usually
        # in the first or second cell of its slice, so few points need a binary search.
        slices = 2 ** len(rates).bit_length()
        starts = np.arange(slices) / slices * self.total
        self.first_in_slice = np.searchsorted(self.upper, starts, "right")

    def draw(self, rng: np.random.Generator, scale: float) -> Array:
        """List each cell a Poisson number of times, with a mean of `scale` times its rate."""
        uniform = np.sort(rng.random(rng.poisson(scale * self.total)))
        points = uniform * self.total
        picks = self.first_in_slice[(uniform * len(self.first_in_slice)).astype(int)]
        picks += self.upper[picks] <= points
        further = np.flatnonzero(self.upper[picks] <= points)
        picks[further] = np.searchsorted(self.upper, points[further], "right")
        return picks if self.cells is None else self.cells[picks]


class RoundingSampler(NamedTuple):
    """Draws counts that vary as little as they can: each mean is rounded up or down at random."""

    rates: Array
    cells: Array

    def draw(self, rng: np.random.Generator, scale: float) -> Array:
        """List each cell a number of times whose mean is `scale` times its rate."""
        return self.cells.repeat((scale * self.rates + rng.random(len(self.rates))).astype(int))
