"""The command that suits an export."""

import math
from pathlib import Path

from ..earths._earth import ModelEarth
from ..earths._reference import LevelEllipsoid, Reference, Sphere
from ..earths._rotating import RotatingEarth
from ..rock._rock_earth import RockEarth

OTHER_SURVEYS = ("air", "ship", "altimetry")  # the stems of their files


def suited_command(earth: ModelEarth, files: dict[str, Path], result: Path) -> tuple[list[str], bool]:
    """A command of telluroid's, and whether it writes `result` to be scored."""
    truth, body = str(files["truth"]), _reference_flags(earth.reference)
    unknown_figure = isinstance(earth, RotatingEarth) and (earth.body != earth.reference or any(earth.offset))
    if not (unknown_figure and earth.region.is_global and not earth.sampling.stations):
        return ["solve", *_solve_arguments(earth, files), *body, "-o", str(result)], True
    if earth.relief is None:
        means = ["--cell-means"] * earth.sampling.cell_means
        return [
            "constants",
            str(files["gravity"]),
            truth,
            "--variable",
            f"{truth}=zeta",
            *body,
            *means,
        ], False
    control = ["--control", str(files["control"])]
    numbers = ["--geopotential", truth, "--variable", f"{truth}=geopotential_number"]
    return ["figure", str(files["observed"]), *numbers, *body, *control, "-o", str(result)], True


def datum_options(earth: ModelEarth) -> dict[str, object]:
    """What `telluroid.solve` must be told of this Earth's conventions."""
    options: dict[str, object] = {"atmosphere": True} if earth.sampling.atmosphere else {}
    if isinstance(earth, RotatingEarth) and earth.model_degree:
        w0 = earth.body.surface_potential
        options |= (
            {}
            if math.isclose(w0, earth.reference.surface_potential, abs_tol=1e-4, rel_tol=0)
            else {"w0": round(w0, 4)}
        )
    if isinstance(earth, RockEarth):
        options |= {} if earth.tide_system == "tide-free" else {"tide_system": earth.tide_system}
        options |= {"bathymetry": True} if earth.crust.terrain.filling else {}
    return options


def _solve_arguments(earth: ModelEarth, files: dict[str, Path]) -> list[str]:
    surveys = [stem for stem in ("gravity", *OTHER_SURVEYS * bool(earth.sampling.stations)) if stem in files]
    arguments = [*(str(files[stem]) for stem in surveys), "--heights", str(files["heights"])]
    if "model" in files:
        arguments += ["--model", str(files["model"])]
    elif not (earth.region.is_global or isinstance(earth.reference, Sphere)):
        arguments.append("--no-model")
    for name, value in datum_options(earth).items():
        arguments += [f"--{name.replace('_', '-')}", *[str(value)] * (value is not True)]
    if isinstance(earth, RockEarth):
        arguments.append("--geoid")
    return arguments + ["--cell-means"] * earth.sampling.cell_means


def _reference_flags(body: Reference) -> list[str]:
    if isinstance(body, Sphere):
        return ["--sphere", f"{body.radius:.12g}", f"{body.gravity:.12g}"]
    if body == LevelEllipsoid():
        return []
    axes = f"a={body.radius:.13g},b={body.radius * (1 - body.flattening):.13g}"
    return ["--ellipsoid", f"{axes},ge={body.equatorial_gravity:.13g},omega={body.angular_velocity}"]
