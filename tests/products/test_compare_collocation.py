"""The hybrid surface by collocation, against the textbook's bordered system."""

import json

import numpy as np
import pytest
import xarray as xr
from scipy.linalg import null_space

from telluroid import InputError, TelluroidWarning, compare, read_grid, read_points, write_grid, write_points

pytestmark = pytest.mark.filterwarnings("error::telluroid.TelluroidWarning")

RESULT = xr.DataArray(
    np.zeros((5, 7)), {"lat": np.arange(44.0, 49), "lon": np.arange(178.0, 185)}, name="zeta"
)
NODES = [axis.values.ravel() for axis in xr.broadcast(RESULT["lat"], RESULT["lon"])]


def terms(lat, lon):
    phi, lam = np.radians([lat, lon])
    return np.stack([phi**0, np.cos(phi) * np.cos(lam), np.cos(phi) * np.sin(lam), np.sin(phi)], axis=-1)


def markov(first, second, signal, length):
    apart = 6.371e6 * np.linalg.norm(first[:, None] - second, axis=-1) / length
    return signal**2 * (1 + apart) * np.exp(-apart)


def network(count, sigma=0.0):
    random = np.random.default_rng(3)
    lat, lon = random.uniform(44, 48, count), random.uniform(178, 184, count)
    design = terms(lat, lon)
    covariance = markov(design, design, 0.05, 60e3) + np.eye(count) * (0.01**2 + sigma**2)
    zeta = design @ [3, -5, 2, 4] + np.linalg.cholesky(covariance) @ random.normal(size=count)
    return {"lat": lat, "lon": lon, "zeta": zeta}


def kriged(design, values, variances, wanted, signal, length):
    covariance = markov(design, design, signal, length) + np.diag(variances)
    system = np.block([[covariance, design], [design.T, np.zeros((4, 4))]])
    solution = np.linalg.solve(system, np.append(values, np.zeros(4)))
    return np.hstack([markov(wanted, design, signal, length), wanted]) @ solution


def test_the_surface_and_the_leave_one_out_residuals_are_those_of_brute_force(command):
    sigma = np.linspace(0.002, 0.02, 40)
    points = network(40, sigma)
    write_grid(RESULT, "result.nc")
    write_points(points | {"sigma": sigma}, "control.csv")
    line = "compare result.nc control.csv --fit 4 --collocation"
    fitted = json.loads(command(f"{line} --json -o left.csv --hybrid hybrid.nc"))["collocation"]
    design, zeta = terms(points["lat"], points["lon"]), points["zeta"]
    variances, shape = sigma**2 + fitted["noise_m"] ** 2, (fitted["signal_m"], fitted["length_m"])
    unseen = [
        zeta[i] - kriged(design[others], zeta[others], variances[others], design[[i]], *shape)[0]
        for i, others in enumerate(~np.eye(40, dtype=bool))
    ]
    np.testing.assert_allclose(
        read_points("left.csv", role="control")["zeta_leave_one_out"], unseen, atol=1e-7
    )
    surface = kriged(design, zeta, variances, terms(*NODES), *shape)
    np.testing.assert_allclose(read_grid("hybrid.nc").values.ravel(), surface, atol=1e-7)
    rms = np.sqrt(np.mean(np.square(unseen)))
    assert fitted["leave_one_out"] == pytest.approx(rms, abs=1e-7)
    assert next(row for row in command(line).splitlines() if "collocation" in row).endswith(f"{rms:.4f}")


def test_the_covariance_is_the_likeliest_for_what_the_trend_cannot_absorb():
    points = network(270)
    attrs = compare(RESULT, points).hybrid(4, collocation=True).attrs
    best = np.array([attrs["signal_m"], attrs["length_m"], attrs["noise_m"]])
    np.testing.assert_allclose(best, [0.05, 60e3, 0.01], rtol=0.35)
    design = terms(points["lat"], points["lon"])
    contrasts = null_space(design.T)
    values = points["zeta"] @ contrasts

    def unlikelihood(signal, length, noise):
        covariance = contrasts.T @ markov(design, design, signal, length) @ contrasts + noise**2 * np.eye(266)
        return np.linalg.slogdet(covariance)[1] + values @ np.linalg.solve(covariance, values)

    nearby = best * (1 + 0.01 * np.vstack([np.eye(3), -np.eye(3)]))
    assert unlikelihood(*best) < min(unlikelihood(*each) for each in nearby)


def test_blunders_are_named_and_their_neighbours_are_not():
    points = network(80) | {"id": [f"P{row}" for row in range(80)]}
    points["zeta"][[7, 30]] += 0.6, -0.4
    with pytest.warns(TelluroidWarning, match=r": point 'P7' by \+0\.\d+ m, point 'P30' by -0\.\d+ m; they"):
        compare(RESULT, points).hybrid(3, collocation=True)


def test_control_that_fits_exactly_gives_the_trend_alone():
    hybrid = compare(RESULT, network(20) | {"zeta": 2.0}).hybrid(1, collocation=True)
    np.testing.assert_allclose(hybrid, 2)


@pytest.mark.parametrize(
    ("points", "message"),
    [
        (network(11), "from 12 to 5,000 control points with heights, and there are 11"),
        ({"lat": np.linspace(44, 48, 5001), "lon": 180, "zeta": 0}, "there are 5,001; thin them"),
        ({"lat": np.linspace(44, 48, 20), "lon": 180, "zeta": 0}, "too much in line"),
        (network(20) | {"sigma": -1}, "impossible sigma"),
    ],
)
def test_unsuitable_control_is_refused(points, message):
    with pytest.raises(InputError, match=message):
        compare(RESULT, points).hybrid(4, collocation=True)
