import numpy as np
import pandas as pd
import pytest
import xarray as xr

from telluroid import InputError
from telluroid._points import checked_points

COLUMNS = {"id": ["A", "B"], "lat": [45, 46], "lon": [3.5, 4.5]}


@pytest.mark.parametrize(
    "points",
    [COLUMNS, pd.DataFrame(COLUMNS), pd.DataFrame(COLUMNS).set_index("id").to_xarray()],
    ids=["mapping", "frame", "dataset"],
)
def test_any_table_becomes_a_dataset_of_points(points):
    table = checked_points(points, "stations")
    assert (dict(table.sizes), set(table.coords)) == ({"point": 2}, {"lat", "lon"})
    assert {name: table[name].values.tolist() for name in table.variables} == COLUMNS


def test_a_single_value_serves_every_point():
    assert checked_points(COLUMNS | {"height": 100}, "stations").height.values.tolist() == [100, 100]


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({}, "no height column among id, lat, lon"),
        ({"height": [1, np.nan]}, "point 'B' has no height"),
        ({"height": ["1", "2"]}, "the height column is not numeric"),
        ({"height": [1, 2, 3]}, "the columns differ in length"),
        ({"height": 0, "lat": [45, 146]}, "point 'B' has lat 146, past 90"),
        ({"height": [], "lat": [], "lon": [], "id": []}, "there are no points"),
    ],
)
def test_bad_tables(change, message):
    with pytest.raises(InputError, match=f"^stations: {message}"):
        checked_points(COLUMNS | change, "stations", ("height",))


def test_messages_name_the_file():
    table = xr.Dataset({"lat": ("point", [np.nan]), "lon": ("point", [0.0])})
    table.encoding["source"] = "survey.csv"
    with pytest.raises(InputError, match=r"^survey\.csv: point 1 has no lat"):
        checked_points(table, "stations")
