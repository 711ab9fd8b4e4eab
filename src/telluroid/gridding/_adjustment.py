"""Least squares for the trends, the surveys' offsets and the lines' biases, with the field as their noise.

The inverse of the sites' covariance is taken patch by patch, each given its neighbours in the earlier
patches (Vecchia's approximation). That keeps the estimates unbiased and the work linear.
"""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import splu

from .._ext._kriging import solve_factor
from .._parallel import slices
from .._units import MGAL, Array
from ._collocation import Collocation
from ._covariance import cholesky
from ._neighbourhoods import in_parallel
from ._reduced import Reduced

TRENDS = 2  # the first unknowns; the surveys follow them, and then the lines

_OWN, _NEIGHBOURS = 112, 320


def design_of(data: Reduced) -> Any:
    """The sparse matrix of what one unit of each unknown adds to each site. An offset's unit is the mGal."""
    rows, surveys, on_line = np.arange(len(data)), len(data.campaigns), data.line >= 0
    index = np.append(rows, rows[on_line]), np.append(data.survey, surveys + data.line[on_line])
    shared = sparse.csr_array(
        (np.full(index[0].size, MGAL), index), (len(data), surveys + data.line.max() + 1)
    )
    return sparse.hstack([sparse.csr_array(data.trends * [1, MGAL]), shared], format="csr")


@dataclass(frozen=True)
class NormalEquations:
    matrix: Any
    side: Array
    chance: Array  # columns with the covariance `matrix`

    @classmethod
    def of(cls, collocation: Collocation, draws: int, threads: int) -> "NormalEquations":
        data, near = collocation.data, collocation.near
        patches, design = near.patches(_OWN), design_of(data)
        turn = np.empty(len(data), int)
        for number, patch in enumerate(patches):
            turn[patch.own] = number
        neighbours = near.around(patches, _NEIGHBOURS, threads)
        covariances = collocation.covariances_round(np.array([patch.probes for patch in patches]))

        def of_patch(number: int) -> tuple[np.ndarray, Array, Array]:
            own, around = patches[number].own, neighbours[number]
            sites = np.append(around[turn[around] < number], own)
            rows = design[sites]
            unknowns = np.unique(rows.indices)
            columns = np.vstack([rows[:, unknowns].toarray().T, collocation.values[sites]])
            columns = np.ascontiguousarray(columns)
            solve_factor(cholesky(collocation.matrix(sites, covariances[number])), columns, False)
            white = columns[:, -own.size :]
            chance = white[:-1] @ np.random.default_rng([2, number]).standard_normal((own.size, draws))
            return unknowns, white[:-1] @ white.T, chance

        size = design.shape[1]
        entries, side, chance = [], np.zeros(size), np.zeros((size, draws))
        for unknowns, products, drawn in in_parallel(of_patch, range(len(patches)), threads):
            index = np.repeat(unknowns, unknowns.size), np.tile(unknowns, unknowns.size)
            entries.append((products[:, :-1].ravel(), *index))
            side[unknowns] += products[:, -1]
            chance[unknowns] += drawn
        values, rows, columns = map(np.concatenate, zip(*entries, strict=True))
        return cls(sparse.csc_array((values, (rows, columns)), (size, size)), side, chance)


@dataclass(frozen=True)
class Adjustment:
    """The solution for unknowns that are expected to be `means` +- `leeway`. No leeway holds one fixed."""

    equations: NormalEquations
    means: Array
    leeway: Array

    @cached_property
    def _factors(self) -> Any:
        scale = sparse.diags_array(self.leeway)
        matrix = scale @ self.equations.matrix @ scale + sparse.eye_array(self.leeway.size)
        return splu(matrix.tocsc(), "MMD_AT_PLUS_A", 0, options={"SymmetricMode": True})

    @cached_property
    def estimates(self) -> Array:
        side = self.equations.side - self.equations.matrix @ self.means
        return self.means + self.leeway * self._factors.solve(self.leeway * side)

    def sigmas(self, unknowns: np.ndarray) -> Array:
        shares = np.empty(unknowns.size)
        for part in slices(unknowns.size, 256):
            units = np.equal.outer(np.arange(self.leeway.size), unknowns[part])
            shares[part] = self._factors.solve(units * 1.0)[unknowns[part], np.arange(units.shape[1])]
        return self.leeway[unknowns] * np.sqrt(shares)

    def draws(self) -> Array:
        """Columns of errors that the estimates may have."""
        chance, leeway = self.equations.chance, self.leeway[:, None]
        return leeway * self._factors.solve(
            leeway * chance + np.random.default_rng(3).standard_normal(chance.shape)
        )
