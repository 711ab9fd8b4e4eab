"""Global models in ICGEM's format and as bare lists."""

import gzip
import math

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from telluroid import InputError, TelluroidWarning, describe, read_model

HEADER = """Müller et al.: radius and modelname in free text do no harm.
modelname TEST\nearth_gravity_constant 0.3986004415D+15\nradius 6378136.3\nmax_degree {}\n{}
key L M C S sigmaC sigmaS\nend_of_head =======\n"""
C, S = np.tril(np.random.default_rng(0).normal(0, 1e-6, (2, 6, 6))).round(15)
C[:2], S[:2], S[:, 0] = 0, 0, 0
C[0, 0], C[2, 0] = 1, -4.84165e-4
BY_DEGREE = [(n, m) for n in range(2, 6) for m in range(n + 1)]
BY_ORDER = sorted(BY_DEGREE, key=lambda pair: pair[::-1])


def lines(harmonics, key="gfc"):
    return "".join(f"{key} {n} {m} {C[n, m]:.12e} {S[n, m]:.12e} 3.0e-10 4.0e-10\n" for n, m in harmonics)


def static(harmonics=BY_DEGREE, keywords=""):
    return HEADER.format(5, keywords) + lines(harmonics)


@pytest.mark.parametrize(
    "content",
    [
        static(),
        static(BY_ORDER).replace("e-0", "D-0"),
        static().replace("\n", "\r\n").replace("gfc 4 0", "\n# degree 4\ngfc 4 0").encode("cp1252"),
        gzip.compress(static().encode("utf-16")),
    ],
    ids=["plain", "by-order", "windows", "packed"],
)
def test_a_static_model_with_no_low_degrees(content, saved):
    model = read_model(saved(content))
    np.testing.assert_array_equal([model.cosine, model.sine], [C, S])
    assert (model.name, model.gm, model.radius) == ("TEST", 3.986004415e14, 6378136.3)
    np.testing.assert_allclose(model.error_degree_variances[2:], 25e-20 * np.arange(3, 7))


@pytest.mark.parametrize(
    ("spelling", "system"),
    [("tide_free", "tide-free"), ("tide free", "tide-free"), ("Zero-Tide", "zero-tide"), ("unknown", None)],
)
def test_tide_systems(spelling, system, saved):
    assert read_model(saved(static(keywords=f"tide_system {spelling}"))).tide_system == system


def test_unnormalised_coefficients_are_normalised(saved):
    model = read_model(saved(static(keywords="norm unnormalized")))
    assert model.cosine[2, 0] == pytest.approx(C[2, 0] / math.sqrt(5), rel=1e-12, abs=0)
    assert model.sine[2, 2] == pytest.approx(S[2, 2] / math.sqrt(5 / 12), rel=1e-12, abs=0)


def test_a_bare_list_needs_gm_and_radius(saved):
    path = saved(lines(BY_DEGREE, key=""))
    with pytest.raises(InputError, match="gm and radius"):
        read_model(path)
    with pytest.raises(InputError, match="not those of a planet"):
        read_model(path, gm=398600.4415, radius=6378.1363)
    np.testing.assert_array_equal(read_model(path, gm=3.986e14, radius=6.378e6).cosine, C)
    assert describe(path, gm=3.986e14, radius=6.378e6)["max_degree"] == 5


@pytest.mark.parametrize("harmonics", [BY_DEGREE, BY_ORDER])
def test_every_cut_is_refused(harmonics, saved):
    text = static(harmonics)
    # From past the zonal terms on, which alone would be a model.
    for end in [*range(text.index("gfc 3 1"), len(text) - 80, 13), *range(len(text) - 80, len(text) - 1)]:
        with pytest.raises(InputError, match=r"line \d+"):
            read_model(saved(text[:end]))


def test_coefficients_left_out_in_between_are_refused(saved):
    with pytest.raises(InputError, match="degree 3, order 1"):
        read_model(saved(static([pair for pair in BY_DEGREE if pair != (3, 1)])))


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (static() + lines([(3, 1)]), "degree 3 and order 1 are listed twice"),
        (static() + "gfc 2 3 0 0 0 0\n", "no harmonic of degree 2 and order 3"),
        (static().replace("max_degree 5", "max_degree 2000000"), r"GB\) is past the limit"),
        (static() + "gfc 99999999 0 0 0 0 0\n", "past the limit"),
    ],
    ids=["twice", "order", "header", "line"],
)
def test_impossible_models(text, message, saved):
    with pytest.raises(InputError, match=message):
        read_model(saved(text))


REST = "gfc 2 1 0 0 0 0\ngfc 2 2 0 0 0 0\n"
ONE_EPOCH = HEADER.format(2, "") + (
    "gfct 2 0 100 0 0 0 20100101\ntrnd 2 0 8 0 0 0\nacos 2 0 3 0 0 0 0.5\nasin 2 0 0.5 0 0 0 1.0\n" + REST
)
INTERVALS = HEADER.format(2, "format icgem2.0") + (
    "gfct 2 0 100 0 0 0 20000101.0000 20100101.0000\ntrnd 2 0 8 0 0 0 20000101.0000 20100101.0000\n"
    "gfct 2 0 200 0 0 0 20100101.0000 20150101.0000\nasin 2 0 3 0 0 0 20100101.0000 20150101.0000 1.0\n"
    + REST
)


@pytest.mark.parametrize(
    ("text", "epoch", "c20"),
    [
        (ONE_EPOCH, 2011.25, 100 + 10 - 3 + 0.5),
        (ONE_EPOCH.replace("trnd", "dot"), "2009-01-01", 100 - 8 + 3),
        (INTERVALS, "20020101", 116),
        (INTERVALS, "2010.25", 203),
        (INTERVALS, "2010-01-01", 200),
    ],
    ids=["trend", "dot", "first", "second", "boundary"],
)
def test_time_variable_terms(text, epoch, c20, saved):
    assert read_model(saved(text), epoch=epoch).cosine[2, 0] == pytest.approx(c20, rel=1e-12)


def test_a_model_of_intervals_is_described_without_an_epoch(saved):
    with pytest.warns(TelluroidWarning, match=r"from 2000\.00 to 2015\.00.*Shown at 2007\.50"):
        assert describe(saved(INTERVALS))["c20"] == pytest.approx(100 + 8 * 7.5)


def test_without_an_epoch(saved):
    assert read_model(saved(ONE_EPOCH)).cosine[2, 0] == 100
    with pytest.raises(InputError, match="epoch="):
        read_model(saved(INTERVALS))


@pytest.mark.parametrize(
    ("epoch", "message"), [(2016, "range, 2000.00 to 2015.00"), (20, "range"), ("May", "not a date")]
)
def test_bad_epochs(epoch, message, saved):
    with pytest.raises(InputError, match=message):
        read_model(saved(INTERVALS), epoch=epoch)


@pytest.mark.filterwarnings("ignore::telluroid.TelluroidWarning")
@settings(max_examples=250)
@given(
    st.sampled_from([static(), ONE_EPOCH, INTERVALS]),
    st.floats(0, 1),
    st.integers(0, 9),
    st.text("0129.-eD \ngfct", max_size=5),
)
def test_damaged_models_are_read_or_refused(saved, text, where, removed, inserted):
    start = int(where * len(text))
    path = saved(text[:start] + inserted + text[start + removed :])
    try:
        outcome = np.isfinite(read_model(path, epoch=2011).cosine).all()
    except InputError as error:
        outcome = str(error).startswith(f"{path}: ")
    assert outcome
