"""The page that `check` and `solve` write."""

import re
from html.parser import HTMLParser
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import xarray as xr

from telluroid import InputError

pytestmark = pytest.mark.filterwarnings("ignore::telluroid.TelluroidWarning")

NAME = "<script>alert($x_$)</script>"
AXIS = np.linspace(0, 1, 21)


class Page(HTMLParser):
    def __init__(self, path):
        super().__init__()
        self.tags, self.text = [], ""
        self.feed(Path(path).read_text())

    def handle_starttag(self, tag, attrs):
        self.tags.append((tag, dict(attrs)))

    def handle_data(self, data):
        self.text += data

    @property
    def sections(self):
        return [attrs["id"] for tag, attrs in self.tags if tag == "h2"]


@pytest.fixture(autouse=True)
def files(command):
    random = np.random.default_rng(0)
    lat, lon = random.uniform(0, 1, (2, 150))
    anomaly = 20 * np.cos(3 * lat) * np.sin(4 * lon) + random.normal(0, 0.3, 150) + 70 * (np.arange(150) == 7)
    table = pd.DataFrame({"id": [f"<b>{n}" for n in range(150)], "lat": lat, "lon": lon, "anomaly": anomaly})
    table.assign(survey=[NAME, "=1+1"] * 75, meter="G-12").to_csv("stations.csv", index=False)
    table[:9].drop(columns="anomaly").assign(zeta=lat[:9]).to_csv("control.csv", index=False)
    xr.DataArray(9 * np.outer(AXIS, AXIS**2), {"lat": AXIS, "lon": AXIS}, name="anomaly").to_netcdf("grid.nc")


def test_a_solutions_page_stands_alone_opens_with_its_warnings_and_keeps_text_as_text(command):
    said = command(
        "solve stations.csv --no-model --sea-level --spacing 0.05"
        " --control-points control.csv --report r.html -o out.nc"
    )
    page = Page("r.html")
    order = "attention inputs coverage reductions covariance suspects offsets result errors control"
    assert page.sections == order.split()
    assert re.search(r"attention\s+stations.csv: suspected blunders at 1 of 150", page.text)
    assert NAME in page.text
    assert "<b>7" in page.text
    assert "script" not in {tag for tag, _ in page.tags}
    links = [value for _, attrs in page.tags for key, value in attrs.items() if key in ("src", "href")]
    assert {link.split(",")[0] if link[0] != "#" else "#" for link in links} == {"data:image/png;base64", "#"}
    assert "zeta: control minus result at 9 points" in said
    assert 'report = "r.html"' in xr.load_dataset("out.nc").telluroid_run


def test_a_check_writes_its_tables_with_the_users_columns_and_no_result(command):
    assert "1 warning needs attention" in command("check stations.csv --station-report found.csv")
    found = pd.read_csv("found.csv", keep_default_na=False)
    assert found.query("suspect == 1")[["id", "survey", "meter", "reason"]].values.tolist() == [
        ["<b>7", "'=1+1", "G-12", "gravity off its neighbours"]
    ]
    with pytest.warns(UserWarning, match="out.nc: is not written"):
        command("check grid.nc --report r.html -o out.nc")
    assert Page("r.html").sections == ["attention", "inputs", "reductions"]
    assert not Path("out.nc").exists()


def test_a_refusal_is_on_the_page_but_spares_that_of_an_earlier_result(command):
    pd.read_csv("stations.csv").eval("lon = lat").to_csv("line.csv", index=False)
    Path("earlier.html").write_text("earlier")
    for line in ("check line.csv --report r.html", "solve line.csv --report earlier.html -o out.nc"):
        with pytest.raises(InputError, match="along one line"):
            command(line)
    assert re.search("The run stopped.*along one line", Page("r.html").text)
    assert Path("earlier.html").read_text() == "earlier"
    with pytest.raises(InputError, match=r"ends in \.html"):
        command("check grid.nc --report r.pdf")
