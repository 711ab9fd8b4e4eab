"""Prints the tables of docs/global-models.md on cutting a model of high degree."""

import warnings

import numpy as np
import xarray as xr

import telluroid

GRS80 = telluroid.Ellipsoid.named("GRS80")
LAST, TAIL = 2159, 31


def ellipsoidal_terms(degree: int, earth: telluroid.Ellipsoid) -> np.ndarray:
    """Seeded C + iS, whose anomalies on the ellipsoid have the spectrum of Tscherning and Rapp (1974)."""
    n, m = np.ogrid[: degree + 1, : degree + 1]
    usual = np.maximum(n, 3)
    variances = 425.28e-10 * (usual - 1) / ((usual - 2) * (usual + 24)) * 0.999617 ** (usual + 2)
    size = np.sqrt(variances / (2 * n + 1)) / (usual - 1) * earth.semimajor_axis**2 / earth.gm
    cosine, sine = np.random.default_rng(0).standard_normal((2, degree + 1, degree + 1))
    return size * (n >= 3) * (m <= n) * (cosine + 1j * sine * (m > 0))


def as_spherical(terms: np.ndarray, tail: int, earth: telluroid.Ellipsoid) -> telluroid.GlobalModel:
    """Each ellipsoidal harmonic is a series of spherical ones of its order, of the degrees n, n + 2, ..."""
    size, e2 = len(terms), earth.flattening * (2 - earth.flattening)
    n, m = np.ogrid[0.0:size, 0.0:size]
    m = np.minimum(m, n)
    on_ellipsoid, term = np.ones((2, size, size))  # Legendre's Q, as a hypergeometric series
    for k in range(45):
        term = term * ((n + m + 1) / 2 + k) * ((n - m + 1) / 2 + k) / ((n + 1.5 + k) * (k + 1)) * e2
        on_ellipsoid += term
    spherical, term = np.zeros((size + tail, size + tail), complex), terms / on_ellipsoid
    for k in range(tail // 2 + 1):
        spherical[2 * k : size + 2 * k, :size] += term
        j = n + 2 * k
        growth = np.sqrt((2 * j + 1) / (2 * j + 5) * ((j + 1) ** 2 - m**2) * ((j + 2) ** 2 - m**2))
        term = term * -e2 / 4 * growth / ((n + 1.5 + k) * (k + 1))
    k = np.arange(21.0)
    normal = 3 * (-e2) ** (k - 1) * ((1 - k) * e2 + 5 * k * earth.j2) / ((2 * k + 1) * (2 * k + 3))
    spherical[:41:2, 0] -= normal / np.sqrt(4 * k + 1)
    return telluroid.GlobalModel(spherical.real, spherical.imag, earth.gm, earth.semimajor_axis, "synthetic")


def print_stripes(terms: np.ndarray, whole: telluroid.GlobalModel) -> None:
    """The model cut in its spherical degree, minus the same field cut in its ellipsoidal degree."""
    parallels = xr.DataArray(0.0, [("lat", np.arange(0, 90, 15.0)), ("lon", np.arange(0, 360, 0.08))])
    print("rms in mGal and cm at the latitudes", parallels.lat.values)
    for degree in (360, 720, 1080, 1440, 1800, 2160, 2180):
        clean = as_spherical(terms[: degree + 1, : degree + 1], TAIL, GRS80)
        cut = telluroid.synthesize(whole, parallels, degree=degree, insist=True)
        stripes = cut - telluroid.synthesize(clean, parallels)
        rms = np.sqrt((stripes**2).mean("lon"))
        print(degree, rms.anomaly.values.round(1), (100 * rms.zeta.values).round(1))


def print_remove_restore(whole: telluroid.GlobalModel, lat: float) -> None:
    """On 400 km square at sea level, and scored in the middle, which the cap leaves clear of the edge."""
    steps = np.arange(-90, 91) * 0.02
    ground = xr.DataArray(0.0, [("lat", lat + steps), ("lon", steps / np.cos(np.radians(lat)))])
    truth = telluroid.synthesize(whole, ground)
    grid = truth.anomaly.drop_attrs().assign_attrs(units="mGal")
    table = grid.to_dataframe().reset_index().assign(height=0.0)
    surveys = [dict(table.sample(count, random_state=0)) for count in (6400, 1600)]
    print(f"latitude {lat}: a grid at 2 km, and stations 5 and 10 km apart")
    for degree in (2190, 2160, 1440, 720, 360):
        errors = []
        for gravity in (grid, *surveys):
            try:
                found = telluroid.solve(gravity, ground, model=whole, model_degree=degree, uncertainty=False)
            except telluroid.InputError:
                errors.append("refused")
                continue
            error = (found[["zeta", "xi"]].interp_like(ground) - truth).isel(
                lat=slice(62, 119), lon=slice(62, 119)
            )
            errors.append(f'{100 * error.zeta.std():.1f} cm, {error.xi.std():.2f}"')
        print(degree, *errors, sep=" | ")


if __name__ == "__main__":
    warnings.simplefilter("ignore", telluroid.TelluroidWarning)
    ellipsoidal = ellipsoidal_terms(LAST, GRS80)
    model = as_spherical(ellipsoidal, TAIL, GRS80)
    print_stripes(ellipsoidal, model)
    for latitude in (45, 70):
        print_remove_restore(model, latitude)
