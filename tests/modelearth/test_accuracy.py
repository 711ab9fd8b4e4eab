"""The whole validation: every row within its bound, and the accuracy that the documentation promises."""

import pytest

import modelearth
import telluroid
from modelearth._cases import suited
from modelearth.gate._bounds import BUILT_IN, MEASURES, bound_for, read_bounds

CASES = {model.name: [method.name for method in methods] for model, methods in suited()}
DEFLECTIONS = ("xi", "eta")
ALL = ("zeta", "xi", "eta", "gradient")

# The largest error over the largest signal, by model and method.
RELATIVE = {
    **{
        (f"masses-{name}", "integrals"): dict.fromkeys(ALL, 2e-4) | {"zeta": 2e-5}
        for name in ("sphere", "antimeridian", "oblong", "cell-means")
    },
    ("masses-grs80", "integrals"): dict.fromkeys(ALL, 2e-4),
    ("masses-arctic", "integrals"): dict.fromkeys(ALL, 2e-4),
    ("globe-poles", "integrals"): dict.fromkeys(ALL, 1e-5),
    ("globe-cells", "integrals"): dict.fromkeys(ALL, 1e-5),
    ("globe-poles", "hotine"): dict.fromkeys(ALL[:3], 1e-5),
}
ABSOLUTE = {
    ("mountain", "series"): {"zeta": 2e-4, "xi": 0.01, "eta": 0.01},
    ("mountain", "forms-agree"): {"power_less_2": 0.2},
    ("rock-datum", "model-in-orbit"): {"zeta": 2e-4, "anomaly": 0.02, "xi": 0.005, "eta": 0.005},
    ("cone-10", "series"): dict.fromkeys(DEFLECTIONS, 0.05),
    **{
        (model, method): dict.fromkeys(DEFLECTIONS, 1.0)
        for model in ("cone-30", "cone-30-fine", "cone-30-noisy")
        for method in ("series", "order-8")
    },
}


@pytest.mark.parametrize("model", CASES)
def test_errors_keep_their_bounds_and_promises(model):
    results = modelearth.validate(models=[model]).results
    assert results.passed.all(), results[~results.passed].to_string()

    bounded = {key[1:] for key in read_bounds(BUILT_IN) if key[0] == model and key[1] in CASES[model]}
    rows = results.set_index(["method", "quantity"])
    assert set(rows.index) == bounded, "rows and bounds differ; run `modelearth bounds`"
    for (method, quantity), row in rows.iterrows():
        # Errors near round-off change from one processor to the next, and have a wider margin.
        for measure, column in MEASURES.items():
            tight = bound_for(method, row[measure], 100 * row.signal, row.unit)
            assert row[column] <= 1.5 * tight, f"the {column} of {method}, {quantity} has gone slack"

    for promises, relative in ((RELATIVE, True), (ABSOLUTE, False)):
        for method in CASES[model]:
            for quantity, limit in promises.get((model, method), {}).items():
                row = rows.loc[method, quantity]
                assert row.max_error <= limit * (row.signal if relative else 1), (method, quantity)


def test_every_promise_has_its_case():
    assert [(model, method) for model, method in RELATIVE | ABSOLUTE if method not in CASES[model]] == []


def test_every_selectable_approximation_has_a_row():
    running = {name for names in CASES.values() for name in names}
    covered = {choice for name in running for choice in modelearth.methods()[name].covers.items()}
    assert covered == {(option, name) for option, names in telluroid.APPROXIMATIONS.items() for name in names}


def test_every_case_has_bounds_and_every_bound_a_case():
    cases = {(model.name, method.name) for model, methods in suited(full=True) for method in methods}
    assert {key[:2] for key in read_bounds(BUILT_IN)} == cases
    assert all(both.keys() == MEASURES.keys() for both in read_bounds(BUILT_IN).values())


def test_order_0_is_off_by_arcseconds_and_order_1_removes_most_of_that():
    errors = modelearth.sweep("order", [0, 1], methods=["series"]).query("quantity == 'xi'").max_error
    assert errors.iloc[0] > 3
    assert errors.iloc[1] < errors.iloc[0] / 3


@pytest.mark.parametrize(
    ("method", "spacings", "lowest", "highest"),
    [("integrals-disc", (800, 550), 0.8, 1.25), ("integrals", (4000, 2800), 5, 20)],
)
def test_the_disc_converges_at_first_order_and_the_default_rule_much_faster(
    method, spacings, lowest, highest
):
    orders = modelearth.sweep("spacing", spacings, methods=[method]).observed_order.dropna()
    assert len(orders) == 4
    assert orders.between(lowest, highest).all()
