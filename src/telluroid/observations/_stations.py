"""All the readings of a job: where they truly are, whose they are, and which of them count as one."""

from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from scipy import ndimage
from scipy.spatial import KDTree

from .._errors import InputError, warn
from .._options import PLATFORMS
from .._units import Array
from ..reference._geometry import positions
from ._platforms import AIR, ALTIMETRY, GROUND, SEA
from ._sites import Sites, cubes_of, labels_of, repeats_among
from ._tracks import FEWEST_ON_TRACK, Course, find_tracks
from .screening._heights import DOUBTFUL
from .screening._ledger import Ledger

FEWEST_STATIONS = 10

# The m of a track that are averaged. In the air it is a share of the clearance, which smooths the field.
_STRETCH = {GROUND: 20.0, SEA: 1000.0, ALTIMETRY: 1000.0}
_STRETCH_ALOFT, _SHARE_OF_CLEARANCE = (300.0, 4000.0), 0.8
_SAMPLES_IN_STRETCH = 3
_FEWEST_ON_LINE = 5  # a bias would hide the blunders of fewer


class Campaign(NamedTuple):
    """A survey, made from one platform."""

    name: str
    platform: int
    is_sheet: bool  # whether its neighbours share their noise, though they lie on no lines


@dataclass(frozen=True)
class Stations:
    """Anomalies or disturbances in SI, at normal heights. An error that is not stated is NaN."""

    ledger: Ledger
    rows: np.ndarray  # theirs in the ledger
    quantity: str
    lat: Array
    lon: Array
    height: Array
    clearance: Array  # above the ground, which is zero unless they were flown
    off_ground: Array  # m above the DEM, of those that should stand on it
    misfit: Array  # the same in allowances
    values: Array
    converted: np.ndarray  # whether the model's zeta has made an anomaly of a disturbance
    sigma: Array
    from_shore: Array  # m, of altimetry; and infinite otherwise
    survey: np.ndarray  # among the `campaigns`
    line: np.ndarray  # among the `line_names`, or -1
    campaigns: list[Campaign]
    line_names: list[str]
    course: Course
    sites: Sites
    sampled: np.ndarray  # the readings between which a smooth field can be interpolated along the lines

    @classmethod
    def of(cls, readings: pd.DataFrame, ledger: Ledger, quantity: str, radius: float) -> "Stations":
        """`readings` have their `platform`, `off_ground`, `misfit`, `clearance` and `from_shore`."""
        columns = {name: readings[name].to_numpy() for name in readings}
        places, platform = positions(columns["lat"], columns["lon"], radius), columns["platform"]
        # In the order of the inputs, and within one by name, so that the order of its rows does not matter.
        first_input = readings.groupby("survey")["input"].transform("min").to_numpy()
        survey = labels_of(first_input, pd.factorize(columns["survey"], sort=True)[0], platform)
        line, line_names = _lines(readings, places, survey)
        campaigns, course = _campaigns(readings, survey, line), Course.of(places, line)

        flown = np.clip(_SHARE_OF_CLEARANCE * columns["clearance"], *_STRETCH_ALOFT)
        lengths = np.select([platform == kind for kind in _STRETCH], list(_STRETCH.values()), flown)
        of_line = pd.Series(lengths[course.rows]).groupby(course.line).median().to_numpy()
        label, sampled = np.zeros(len(line), int), np.ones(len(line), bool)
        label[course.rows] = course.stretches(of_line)
        begins = np.diff(course.stretches(of_line / _SAMPLES_IN_STRETCH), prepend=-1) > 0
        sampled[course.rows] = begins | (np.diff(course.line, append=-1) != 0)
        # A field cannot be interpolated to a wrong height, nor from one.
        is_doubtful = np.abs(columns["misfit"]) > DOUBTFUL
        sampled[course.rows] |= ndimage.maximum_filter1d(np.append(is_doubtful[course.rows], False), 3)[:-1]
        if (single := (line < 0) & (platform == GROUND)).any():
            label[single] = repeats_among(places[single])
        if (loose := (line < 0) & ~single).any():
            side = 2 ** np.floor(np.log2(lengths[loose]))
            label[loose] = labels_of(cubes_of(places[loose], side), columns["clearance"][loose] // 200)
        sigma = columns["sigma"]
        # A reading with a doubtful height is judged alone.
        label = np.where(is_doubtful, -1 - np.arange(label.size), label)
        sites = Sites.of(labels_of(survey, line, label), _with_blanks_filled(sigma, survey) ** 2)
        require_enough(sites.first.size, ledger.source)
        names = (
            "lat",
            "lon",
            "height",
            "clearance",
            "off_ground",
            "misfit",
            "converted",
            "sigma",
            "from_shore",
        )
        own: dict[str, Any] = {name: columns[name] for name in names} | {"values": columns["value"]}
        own |= {"survey": survey, "line": line, "campaigns": campaigns, "line_names": line_names}
        return cls(
            ledger, readings.index.to_numpy(), quantity, course=course, sites=sites, sampled=sampled, **own
        )

    @property
    def source(self) -> str:
        return self.ledger.source

    @property
    def platform(self) -> np.ndarray:
        return np.array([campaign.platform for campaign in self.campaigns])[self.survey]

    @property
    def has_doubtful_height(self) -> np.ndarray:
        return np.abs(self.misfit) > DOUBTFUL

    @property
    def is_repeat(self) -> np.ndarray:
        """Whether each is one of several readings at a station on the ground."""
        return (self.sites.sizes[self.sites.group] > 1) & (self.line < 0) & (self.platform == GROUND)

    @property
    def error_variances(self) -> Array:
        """As stated. A blank is as bad as its survey's poorer readings, and the fit may add to either."""
        return _with_blanks_filled(self.sigma, self.survey) ** 2

    def spread_from_samples(self, at_samples: Array | float) -> Array:
        """A field at every reading, from its values at those that are `sampled`."""
        values, rows = np.empty(self.lat.size), self.course.rows
        values[self.sampled] = at_samples
        if not (known := self.sampled[rows]).all():
            values[rows] = np.interp(self.course.distance, self.course.distance[known], values[rows[known]])
        return values


def require_enough(count: int, source: str) -> None:
    if count < FEWEST_STATIONS:
        raise InputError(f"{source}: gridding needs {FEWEST_STATIONS} distinct stations, not {count}")


def _with_blanks_filled(sigma: Array, survey: np.ndarray) -> Array:
    stated = pd.Series(sigma)
    return stated.fillna(stated.groupby(survey).transform("quantile", 0.9)).fillna(0).to_numpy()


def _lines(readings: pd.DataFrame, places: Array, survey: np.ndarray) -> tuple[np.ndarray, list[str]]:
    """The lines that are named, and in the air and at sea those that are found among the other rows."""
    label = readings["line"].to_numpy(object, copy=True)
    which = labels_of(survey, pd.factorize(label)[0])
    is_short = (np.bincount(which)[which] < _FEWEST_ON_LINE) & (label != "")
    if is_short.any():
        warn(
            f"{readings['survey'][is_short].iloc[0]}: lines of fewer than {_FEWEST_ON_LINE} readings, such "
            f"as {label[is_short][0]}, get no bias of their own; they hold {is_short.sum()} readings"
        )
        label[is_short] = ""
    moving = (
        (label == "") & readings["platform"].isin([AIR, SEA]).to_numpy() & ~readings["on_grid"].to_numpy()
    )
    for number in np.unique(survey[moving]):
        rows = np.flatnonzero(moving & (survey == number))
        track = find_tracks(places[rows])
        label[rows] = np.array([*(f"track {n + 1}" for n in range(track.max() + 1)), ""], object)[track]
        if track.max() < 0 and _is_strung_out(places[rows]):
            warn(
                f"{readings['survey'].iloc[rows[0]]}: the rows are not in order along their tracks, so no "
                "track's bias is estimated; a column named line would tell the tracks"
            )
    line, named = np.full(survey.size, -1), np.flatnonzero(label != "")
    line[named] = pd.factorize(labels_of(survey[named], pd.factorize(label[named])[0]))[0]
    return line, list(label[named[np.unique(line[named], return_index=True)[1]]])


def _is_strung_out(places: Array) -> bool:
    """Whether the nearest neighbours of most places lie along a line."""
    if len(places) < 3 * FEWEST_ON_TRACK:
        return False
    near = places[KDTree(places).query(places[:: 1 + len(places) // 200], 5)[1]]
    sides = np.linalg.svd(near - near.mean(axis=1, keepdims=True), compute_uv=False)
    return bool(np.mean(sides[:, 1] < 0.1 * sides[:, 0]) > 0.5)


def _campaigns(readings: pd.DataFrame, survey: np.ndarray, line: np.ndarray) -> list[Campaign]:
    """A survey that is not all from one platform becomes one for each."""
    first = readings.iloc[np.unique(survey, return_index=True)[1]]
    loose = np.bincount(survey, line < 0) > np.bincount(survey) / 2
    mixed = first["survey"].duplicated(keep=False)
    return [
        Campaign(
            f"{row.survey} ({PLATFORMS[row.platform]})" if is_mixed else row.survey,
            int(row.platform),
            # Noise that a flown grid's nodes shared would take up all that is to be continued down.
            bool(is_loose and row.platform != (AIR if row.on_grid else GROUND)),
        )
        for row, is_mixed, is_loose in zip(first.itertuples(), mixed, loose, strict=True)
    ]
