"""What the adjustment says of each survey and each line."""

from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from .._errors import warn
from .._options import PLATFORMS
from .._spelling import spelt
from .._units import MGAL
from ..observations._stations import Stations
from ._adjustment import TRENDS
from ._blunders import CrossValidation
from ._fit import Fit
from ._offsets import UNDETERMINED

_MOST_LISTED = 12
_DISAGREEING = 1.0  # mGal of doubt in the datum
_WILD_NOISE = 15.0  # mGal
_COLUMNS = {
    "survey": {},
    "line": {"long_name": "blank in the survey's own row"},
    "platform": {},
    "readings": {},
    "noise": {"units": "mGal", "long_name": "noise of a station, or of a stretch of a line"},
    "noise_sigma": {"units": "mGal"},
    "noise_length": {"units": "m", "long_name": "distance over which neighbours share their noise"},
    "offset": {"units": "mGal", "long_name": "what was subtracted; from a line, besides its survey's"},
    "offset_sigma": {"units": "mGal", "long_name": "standard deviation of the offset against the datum"},
    "status": {},
    "cross_validation": {"units": "mGal", "long_name": "rms against the other stations, or the other lines"},
}


def survey_report(stations: Stations, fit: Fit, check: CrossValidation) -> xr.Dataset:
    """A row for each survey, followed by one for each of its lines. Each stands at its middle site."""
    data, noise, offsets = fit.collocation.data, fit.collocation.noise, fit.offsets
    assert offsets
    fitted = noise.white[data.kind] + noise.shared_sizes(data, slice(None)) ** 2
    sites = pd.DataFrame(
        {"survey": data.survey, "line": data.line, "site": range(len(data)), "readings": stations.sites.sizes}
        | {"noise": np.where(check.suspect, np.nan, data.stated + fitted)}
        | {"noise_sigma": fitted * fit.fitted.noise_spread[data.kind]}
        | {"noise_length": np.where(data.group >= 0, noise.lengths[data.kind], np.nan)}
        | {"cross_validation": np.where(check.suspect, np.nan, check.residual**2)}
    )
    how = {"survey": "first", "readings": "sum", "site": lambda sites: sites.iloc[len(sites) // 2]}
    how |= {"noise": "mean", "noise_sigma": "mean", "noise_length": "mean", "cross_validation": "mean"}
    surveys = sites.groupby(data.survey).agg(how).assign(line="")
    surveys["status"] = np.where(offsets.is_determined, "estimated", "undetermined")
    surveys.loc[surveys.index == offsets.anchor, "status"] = "datum"
    on_lines = sites[data.line >= 0]
    lines = on_lines.groupby("line").agg(how).reset_index(drop=True).assign(line=stations.line_names)
    rows = pd.concat(
        [surveys, lines.assign(status="estimated")] if len(lines) else [surveys], ignore_index=True
    )

    unknowns = TRENDS + np.arange(len(rows))
    rows["offset"], rows["offset_sigma"] = (
        offsets.adjustment.estimates[unknowns],
        offsets.adjustment.sigmas(unknowns),
    )
    rows.loc[(rows["line"] != "") & (rows["offset_sigma"] > UNDETERMINED), "status"] = "undetermined"
    rows["noise_sigma"] /= np.sqrt(rows["noise"]) * MGAL
    rows[["noise", "cross_validation"]] = np.sqrt(rows[["noise", "cross_validation"]]) / MGAL
    rows = rows.sort_values("survey", kind="stable")
    campaigns = [data.campaigns[number] for number in rows["survey"]]
    rows["survey"], rows["platform"] = (
        [each.name for each in campaigns],
        [PLATFORMS[each.platform] for each in campaigns],
    )
    report = xr.Dataset(
        {name: ("point", rows[name].to_numpy(), about) for name, about in _COLUMNS.items()},
        {
            axis: ("point", getattr(stations, axis)[stations.sites.first[rows["site"]]])
            for axis in ("lat", "lon")
        },
    )
    datum = "the global model" if offsets.anchor is None else data.campaigns[offsets.anchor].name
    return report.assign_attrs(gravity_datum=datum, gravity_datum_sigma_mgal=offsets.datum_sigma)


def survey_attributes(report: xr.Dataset) -> dict[str, Any]:
    """The datum, and a line of text on each survey."""
    rows = report.to_dataframe()
    counts, surveys = rows["survey"].value_counts() - 1, rows[rows["line"] == ""]
    lines = []
    for row in surveys.head(_MOST_LISTED).itertuples():
        on_lines = f" on {count} line{'s' * (count > 1)}" if (count := int(counts[row.survey])) else ""
        offset = {
            "datum": "holds the datum",
            "undetermined": f"offset not determined, and taken as {row.offset:+.2f} mGal",
        }.get(row.status, f"offset {row.offset:+.2f} +- {row.offset_sigma:.2f} mGal")
        readings = f"{row.platform}, {row.readings} readings{on_lines}"
        lines.append(f"{row.survey}: {readings}, noise {row.noise:.2f} mGal, {offset}")
    lines += [f"and {len(surveys) - _MOST_LISTED} more surveys"] * (len(surveys) > _MOST_LISTED)
    return {"surveys": "\n".join(lines)} | report.attrs


def announce_surveys(report: xr.Dataset, source: str, *, is_chosen: bool) -> None:
    """`is_chosen` says that the user has named the survey that holds the datum."""
    rows = report.to_dataframe()
    surveys, datum, doubt = rows[rows["line"] == ""], report.gravity_datum, report.gravity_datum_sigma_mgal
    for row in surveys[surveys["noise"] > _WILD_NOISE].head(_MOST_LISTED).itertuples():
        warn(
            f"{source}: {row.survey} scatters by {row.noise:.0f} mGal about the field, and has little "
            "weight; check its heights and units, and that it holds no Bouguer anomalies"
        )
    if len(
        loose := surveys["survey"][(surveys["status"] == "undetermined") & (surveys["noise"] <= _WILD_NOISE)]
    ):
        more = f" and {len(loose) - _MOST_LISTED} more" * (len(loose) > _MOST_LISTED)
        warn(
            f"{source}: the offset of {', '.join(loose[:_MOST_LISTED])}{more} cannot be determined to "
            f"{UNDETERMINED:g} mGal, for want of readings near those of {datum}"
        )
    if (anchor := surveys[surveys["status"] == "datum"]).empty:
        largest = surveys.loc[surveys["readings"].idxmax()]
        warn(
            f"{source}: {largest.survey} lies {largest.offset:+.2f} +- {largest.offset_sigma:.2f} mGal off "
            f"the global model, and that is subtracted; {spelt('datum_survey', largest.survey)} keeps it"
        )
    elif doubt >= _DISAGREEING and not is_chosen:
        on_ground = anchor["platform"].item() == "ground"
        cause = "the ground surveys disagree" if on_ground else "no ground survey holds it"
        remedy = f", and {spelt('datum_survey', ...)} names another" * (len(surveys) > 1)
        warn(
            f"{source}: the level of the gravity cannot be determined to better than {doubt:.1f} mGal, as "
            f"{cause} and no global model tells it here; {datum} is taken to have no offset{remedy}"
        )
