"""The harness bites: each classic mistake, put into telluroid's integrals, fails the validation."""

import runpy
from pathlib import Path

import numpy as np
import pytest

import modelearth
import telluroid


def flipped_sign(deflections, integrals, gravity):
    xi, eta = deflections(integrals, gravity)
    return xi.copy(data=-xi.values), eta


def dropped_inner_zone(zeta, integrals, gravity):
    region = modelearth.model("masses-sphere").region
    disc_radius = 6_371_000 * np.radians(region.dlat) / np.sqrt(np.pi)
    whole = zeta(integrals, gravity)
    return whole.copy(data=whole.values - disc_radius * 1e-5 * gravity.values / 9.81)


def missing_cosine_in_the_cells_area(integral, integrals, gravity):
    return integral(integrals, gravity.copy(data=(gravity / np.cos(np.radians(gravity.lat))).values))


def missing_cosine_in_the_eastward_slope(deflections, integrals, gravity):
    xi, eta = deflections(integrals, gravity)
    return xi, eta.copy(data=(eta * np.cos(np.radians(eta.lat))).values)


def radius_too_long_by_a_kilometre(zeta, integrals, gravity):
    right = zeta(integrals, gravity)
    return right.copy(data=right.values * 6372 / 6371)


def one_hole(gradient, integrals, gravity):
    holed = gradient(integrals, gravity)
    holed.values[100, 100] = np.nan
    return holed


@pytest.mark.parametrize(
    ("operator", "fault", "caught"),
    [
        ("deflections", flipped_sign, "xi"),
        ("zeta", dropped_inner_zone, "zeta"),
        ("zeta", missing_cosine_in_the_cells_area, "zeta"),
        ("deflections", missing_cosine_in_the_eastward_slope, "eta"),
        ("zeta", radius_too_long_by_a_kilometre, "zeta"),
        ("gradient", one_hole, "gradient"),
    ],
)
def test_a_fault_fails_its_own_row_and_no_other(monkeypatch, run, operator, fault, caught):
    sound = getattr(telluroid.Integrals, operator)
    monkeypatch.setattr(telluroid.Integrals, operator, lambda self, gravity: fault(sound, self, gravity))
    status, output = run("validate", "--model", "masses-sphere", "--method", "integrals")
    assert status == "error: over the bound: integrals on masses-sphere"
    assert [line.split()[1] for line in output.splitlines() if line.endswith("FAILED")] == [caught]


PLANTED = runpy.run_path(str(Path(__file__).with_name("planted_faults.py")))


@pytest.mark.parametrize("name", PLANTED["FAULTS"])
def test_each_fault_of_make_faults_still_has_its_one_place(name):
    fault = PLANTED["FAULTS"][name]
    (path,) = PLANTED["SOURCE"].rglob(fault.file)
    assert path.read_text().count(fault.sound) == 1
    assert fault.model in modelearth.models()
    compile(path.read_text().replace(fault.sound, fault.faulty), name, "exec")
