"""Prints the tables of docs/mountains.md."""

import pandas as pd

import modelearth

SLOPES = (5, 10, 20, 30, 45)
SPACINGS = (2000, 1000, 500, 250)
SOLVERS = ("series", "sources")
ORDERS = ("order-0", "order-1", "order-2", *SOLVERS)
SEEDS = range(5)


def show(
    title: str, rows: pd.DataFrame, down: str | list[str], across: str, error: str = "max_error"
) -> None:
    """A Markdown table of the errors; of xi and eta, the larger."""
    table = rows.pivot_table(error, down, across, aggfunc="max", sort=False)
    table = table.map(lambda value: f"{float(f'{value:.2g}'):g}").reset_index()
    print(f"\n{title}\n")
    for line in (table.columns, ["---"] * table.shape[1], *table.itertuples(index=False)):
        print("|", " | ".join(map(str, line)), "|")


def deflections(rows: pd.DataFrame) -> pd.DataFrame:
    return rows[rows["quantity"].isin(["xi", "eta"])]


def over_seeds(model: str, methods: tuple[str, ...], **parameters: float) -> pd.DataFrame:
    rows = modelearth.sweep("seed", SEEDS, model=model, methods=methods, parameters=parameters)
    means = rows.groupby(["model", "method", "quantity"], sort=False)["rms_error"].mean()
    return means.reset_index().assign(**parameters)


by_slope = modelearth.sweep("slope", SLOPES, methods=ORDERS)
show("Deflections (arcsec) by slope and order", deflections(by_slope), "value", "method")
show(
    "Zeta (mm)", by_slope.query("quantity == 'zeta'").eval("max_error = 1000 * max_error"), "value", "method"
)

by_spacing = pd.concat(
    modelearth.sweep(
        "spacing", SPACINGS, model="cone-30", methods=SOLVERS, parameters={"slope": slope}
    ).assign(slope=slope)
    for slope in (*SLOPES[1:], 60)
)
show("Deflections by slope and spacing", deflections(by_spacing), ["method", "slope"], "value")

moved = modelearth.sweep("slope", (30, 45), methods=[f"{solver}-moved-mass" for solver in SOLVERS])
show("The same at 500 m, with the mass in five places", deflections(moved), "value", "method")

fractal = modelearth.sweep("spacing", SPACINGS, model="fractal", methods=ORDERS)
show("Fractal mountains, rms", deflections(fractal), "value", "method", "rms_error")

noisy = pd.concat(
    over_seeds(model, SOLVERS, noise=noise)
    for model, noises in {"cone-30": (0.3, 1, 3), "cone-45": [1], "mountain": [1], "fractal": [1]}.items()
    for noise in noises
)
show("Noise, rms", deflections(noisy), ["model", "noise"], "method", "rms_error")

rock = over_seeds("rock-grid", (*SOLVERS, "from-files", "sources-from-files"))
show(
    "Mountains of rock as a grid, without and with the terrain, rms", rock, "quantity", "method", "rms_error"
)

estimates = pd.concat(
    modelearth.sweep(
        "noise", [modelearth.models()[model].parameters["noise"]], model=model, methods=["error-estimate"]
    )
    for model in (
        "mountain",
        "cone-10",
        "ridge",
        "fractal",
        "cone-30",
        "cone-30-fine",
        "cone-45",
        "cone-30-coarse",
        "cone-30-noisy",
    )
)
show("The estimate of the series error", estimates, "model", "quantity")

others = modelearth.sweep(
    "seed", range(1, 6), model="fractal", methods=["error-estimate"], parameters={"amplitude": 1000}
)
show("The same on other, steeper fractals", others, "value", "quantity")

forms = ("marych", "marych-rescaled", "arnold", "arnold-rescaled", "series")
rescaled = pd.concat(
    modelearth.sweep("noise", (0, 2), model=model, methods=forms, parameters={"spacing": spacing}).assign(
        spacing=spacing
    )
    for model in ("cone-30", "fractal")
    for spacing in (2000, 500)
)
show("Rescaling, rms", deflections(rescaled), ["model", "spacing", "value"], "method", "rms_error")
