"""Flight lines and ship tracks: finding them, and the way along them."""

from dataclasses import dataclass

import numpy as np
from scipy import ndimage

from .._units import Array

FEWEST_ON_TRACK = 10

_JUMP = 5.0  # times the usual step thereabouts
_SHARPEST_TURN = np.cos(np.radians(45))
_COURSE_READINGS, _COURSE_LENGTH = 3, 300.0  # at least, and in m, over which a course is steady
_LONGEST_STEP = 20_000.0  # m


def find_tracks(positions: Array) -> np.ndarray:
    """A number from 0 for each run of rows that keeps its pace and its course, and -1 for the other rows."""
    count = len(positions)
    if count < FEWEST_ON_TRACK:
        return np.full(count, -1)
    steps = np.linalg.norm(np.diff(positions, axis=0), axis=1)
    usual = ndimage.median_filter(steps, 9, mode="mirror")
    jumps = steps > np.minimum(np.maximum(_JUMP * usual, _COURSE_LENGTH), _LONGEST_STEP)
    run = np.append(0, np.cumsum(jumps))
    turning = _turning(positions, run, max(_COURSE_READINGS, int(_COURSE_LENGTH / (np.median(steps) + 1))))
    begins = np.append(False, turning[1:] != turning[:-1])
    piece = run + np.cumsum(begins)
    straight = ~turning & (np.bincount(piece)[piece] >= FEWEST_ON_TRACK)
    if 2 * straight.sum() < count:
        return np.full(count, -1)
    # A turn, or a short piece between two gaps, goes with the nearest row that is on a track.
    nearest = ndimage.distance_transform_edt(~straight, return_distances=False, return_indices=True)[0]
    track = np.unique(piece[nearest], return_inverse=True)[1]
    return np.where(run[nearest] == run, track, -1)


def _turning(positions: Array, run: np.ndarray, span: int) -> np.ndarray:
    rows = np.arange(len(run))
    first, last = np.searchsorted(run, run), np.searchsorted(run, run, "right") - 1
    behind = positions - positions[np.maximum(rows - span, first)]
    ahead = positions[np.minimum(rows + span, last)] - positions
    lengths = np.linalg.norm(behind, axis=1) * np.linalg.norm(ahead, axis=1)
    return np.einsum("ij,ij->i", behind, ahead) < _SHARPEST_TURN * lengths


@dataclass(frozen=True)
class Course:
    """The `rows` that lie on lines, line after line and in order along each, and the metres covered."""

    rows: np.ndarray
    line: np.ndarray
    distance: Array  # which keeps growing from one line to the next

    @classmethod
    def of(cls, positions: Array, line: np.ndarray) -> "Course":
        rows = np.argsort(line, kind="stable")[np.count_nonzero(line < 0) :]
        each_line = np.split(rows, np.flatnonzero(np.diff(line[rows])) + 1)
        rows = np.concatenate([own[_in_order(positions[own])] for own in each_line])
        steps = np.linalg.norm(np.diff(positions[rows], axis=0, prepend=positions[rows[:1]]), axis=1)
        return cls(rows, line[rows], np.cumsum(steps + 1e-3))

    def stretches(self, lengths: Array) -> np.ndarray:
        """A label from 0 for each stretch. `lengths` has one for each line."""
        along = self.distance - self.distance[np.searchsorted(self.line, self.line)]
        # The slack keeps readings apart that are just one length apart.
        number = np.floor(along / lengths[self.line] * 1.02)
        return np.cumsum((np.diff(number, prepend=-1) != 0) | (np.diff(self.line, prepend=-1) != 0)) - 1


def _in_order(positions: Array) -> np.ndarray:
    """The file's order, unless that along the line's axis makes far shorter steps."""
    given = np.arange(len(positions))
    if len(given) < 3:
        return given
    centred = positions - positions.mean(axis=0)
    along_axis = np.argsort(centred @ np.linalg.eigh(centred.T @ centred)[1][:, -1])
    ways = [np.linalg.norm(np.diff(centred[order], axis=0), axis=1).sum() for order in (given, along_axis)]
    order = along_axis if ways[0] > 1.5 * ways[1] else given
    # Either way along it gives the same stretches.
    return order if tuple(positions[order[0]]) < tuple(positions[order[-1]]) else order[::-1]
