import pytest
from hypothesis import given
from hypothesis import strategies as st

from telluroid.io._numbers import angle, line_numbers, number
from telluroid.io.grids._axes import unrounded_spacing


@given(st.floats(allow_nan=False, allow_infinity=False), st.sampled_from("eEdD"), st.sampled_from("-\u2212"))
def test_any_exponent_letter_and_minus_sign(value, letter, minus):
    assert number(f"{value:.17e}".replace("e", letter).replace("-", minus)) == value


@given(
    st.integers(0, 179),
    st.integers(0, 59),
    st.integers(0, 59_999),
    st.sampled_from(
        ["{}°{}'{}\"", "{}° {}\u2032 {}\u2033", "{}:{:02}:{}", "{} {} {}", "{}d{}m{}s", "{}-{}-{}"]
    ),
    st.sampled_from([("{}", 1), ("-{}", -1), ("{}N", 1), ("{} S", -1), ("W{}", -1), ("E {}", 1)]),
)
def test_sexagesimal_angles(degrees, minutes, milliseconds, style, signed):
    text = signed[0].format(style.format(degrees, minutes, milliseconds / 1000))
    assert angle(text)[0] == pytest.approx(
        signed[1] * (degrees + minutes / 60 + milliseconds / 3.6e6), abs=1e-12
    )


@pytest.mark.parametrize(
    ("text", "mark", "value"),
    [
        ("1,234.5", ".", 1234.5),
        ("1.234,5", ",", 1234.5),
        ("1,234", ",", 1.234),
        ("0.1234-102", ".", 1.234e-103),
    ],
)
def test_grouped_and_clipped_numbers(text, mark, value):
    assert number(text, mark) == value


@pytest.mark.parametrize("text", ["1,234", "1.2.3", "12-3", "1e999", "0x10", "--1", ""])
def test_doubtful_numbers_are_refused(text):
    with pytest.raises(ValueError, match=r"number|mark"):
        number(text)


def test_full_fortran_fields_run_together():
    assert line_numbers("  12.500-100.250-7.5D-01  # note", 1) == [12.5, -100.25, -0.75]


@pytest.mark.parametrize(
    ("written", "meant"),
    [
        (0.0167, 1 / 60),
        (0.0166, 1 / 60),
        (0.0083, 1 / 120),
        (0.041667, 1 / 24),
        (0.6667, 2 / 3),
        (0.000278, 1 / 3600),
    ]
    + [(spacing, spacing) for spacing in (0.001, 0.008, 0.0123, 0.02, 0.03, 0.3, 0.016, 250)],
)
def test_only_customary_spacings_are_unrounded(written, meant):
    assert unrounded_spacing(written) == meant
