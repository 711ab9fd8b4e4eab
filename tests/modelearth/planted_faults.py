"""Plant each fault in a copy of telluroid, and see that `modelearth validate` fails: `make faults`.

Arguments choose faults by name. Each is first tried on the model that should catch it, which is quick, and
counts as missed only if the whole default validation passes.
"""

import json
import os
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path
from typing import NamedTuple

import telluroid

SOURCE = Path(telluroid.__file__).parent


class Fault(NamedTuple):
    model: str
    file: str
    sound: str
    faulty: str


DATUM, COAST, MOUNTAINS = "rock-datum", "rock-coast", "rock-mountains"
AIR = "values += atmospheric_correction(observed_at)"
AT_NODES = "values = free_air_anomaly(values, nodes.lat[:, None], formed_at,"
MODEL_AT = "field_in_datum(setting.model, options, places)"

# fmt: off
FAULTS = {
    "tide-sign": Fault(DATUM, "_disturbing.py", "zonals[2:3] += _tidal", "zonals[2:3] -= _tidal"),
    "w0-sign": Fault(DATUM, "_disturbing.py", "return w0 - earth.potential", "return earth.potential - w0"),
    "air-sign-on-grids": Fault(DATUM, "_gravity_grid.py", AIR, AIR.replace("+=", "-=")),
    "air-sign-at-stations": Fault(DATUM, "_checks.py", "+ under_air *", "- under_air *"),
    "hotine-sign": Fault("harmonics", "_kernels.py", "1 / y - np.log1p(1 / y)", "1 / y + np.log1p(1 / y)"),
    "geoid-disturbance-sign": Fault(DATUM, "_route.py", "bouguer -= 2 * zeta", "bouguer += 2 * zeta"),
    "no-zero-degree": Fault(DATUM, "_disturbing.py", "if not zero_degree:\n        z", "if True:\n        z"),
    "separation-4-pi": Fault(DATUM, "_anomalies.py", "anomaly - 2 * np.pi", "anomaly - 4 * np.pi"),
    "fresh-water": Fault(COAST, "_water.py", "WATER_DENSITY = 1030.0", "WATER_DENSITY = 1000.0"),
    # Small, because the screening refuses a gross error of this kind before any bound sees it.
    "observed-grid-too-low": Fault(
        DATUM, "_gravity_grid.py", AT_NODES, AT_NODES.replace("formed_at", "0.99 * formed_at")),
    "observed-stations-too-low": Fault(
        DATUM, "_normal_heights.py", "height[rows], earth,", "0.99 * height[rows], earth,"),
    "model-at-height-0": Fault(
        DATUM, "_background.py", MODEL_AT, MODEL_AT[:-1] + "._replace(height=0 * places.height))"),
    "disturbance-gradient-factor": Fault(
        "masses-grs80", "_summation.py", "gradient += 2 * (", "gradient += 1 * ("),
    "tide-ignored": Fault(
        DATUM, "_background.py", MODEL_AT, MODEL_AT.replace("options", "replace(options, tide_system=None)")),
    "w0-ignored": Fault(
        DATUM, "_background.py", MODEL_AT, MODEL_AT.replace("options", "replace(options, w0=None)")),
    "air-ignored": Fault(DATUM, "_gravity_grid.py", "if options.atmosphere:", "if False:"),
    "geoid-disturbance-dropped": Fault(DATUM, "_route.py", "bouguer -= 2 * zeta", "bouguer -= 0 * zeta"),
    "love-number": Fault(DATUM, "_permanent_tide.py", "LOVE_NUMBER = 0.30190", "LOVE_NUMBER = 0.609"),
    "separation-sign": Fault(DATUM, "_route.py", ".values + difference", ".values - difference"),
    "no-harmonic-correction": Fault(DATUM, "_masses.py", "down = per_metre * depth", "down = 0 * depth"),
    "terrain-eta-sign": Fault(MOUNTAINS, "_masses.py", "-east / gamma", "east / gamma"),
    "no-water": Fault(COAST, "_masses.py", "WATER_DENSITY * dem.has_water", "0.0"),
    "no-plumb-line-tilt": Fault(DATUM, "_route.py", "_plumb_line_tilt(setting, places))", "{})"),
    "rock-density": Fault(DATUM, "_options.py", "ROCK_DENSITY = 2670.0", "ROCK_DENSITY = 2760.0"),
    "stokes-closed-form": Fault("harmonics", "_kernels.py", "1 / y - 6 * y + 1", "1 / y + 6 * y + 1"),
}
# fmt: on


def failed_rows(folder, *options):
    rows = folder / "rows.json"
    rows.unlink(missing_ok=True)
    command = [sys.executable, "-m", "modelearth", "validate", "--json", rows, *options]
    done = subprocess.run(
        command, env=os.environ | {"PYTHONPATH": str(folder)}, capture_output=True, text=True
    )
    if not rows.exists():
        sys.exit(f"the validation broke down:\n{done.stderr}")
    return [row for row in json.loads(rows.read_text())["results"] if not row["passed"]]


def caught_by(fault):
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        shutil.copytree(SOURCE, folder / "telluroid", ignore=shutil.ignore_patterns("__pycache__"))
        (path,) = folder.rglob(fault.file)
        path.write_text(path.read_text().replace(fault.sound, fault.faulty))
        return failed_rows(folder, "--model", fault.model) or failed_rows(folder)


def main(names):
    if unknown := set(names) - FAULTS.keys():
        sys.exit(f"unknown fault {min(unknown)}: choose from {', '.join(FAULTS)}")
    with tempfile.TemporaryDirectory() as folder:
        if failed_rows(Path(folder), *{f"--model={FAULTS[name].model}" for name in names}):
            sys.exit("the validation fails with no fault planted")
    missed = []
    for name in names:
        rows = caught_by(FAULTS[name])
        cases = dict.fromkeys(f"{row['method']}{' (raised)' * (not row['points'])}" for row in rows)
        print(f"{name:30} {len(rows):3} rows  {', '.join(cases) or 'MISSED'}", flush=True)
        missed += [name] * (not any(row["points"] for row in rows))  # a crash shows nothing of the bounds
    sys.exit(f"not caught: {', '.join(missed)}" if missed else 0)


if __name__ == "__main__":
    main(sys.argv[1:] or list(FAULTS))
