import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from qfunm.cli.digits import array_lines, bound, with_error


@pytest.mark.parametrize(
    ("values", "error", "expected"),
    [
        ([1.23456789, -1e-9], 9e-5, ["1.2346", "0.0000"]),
        ([1.23456789], 1.1e-4, ["1.235"]),
        ([1.5 + 1e-9j], 1e-3, ["1.500"]),
        ([1.5 - 0.25j], 1e-2, ["1.50-0.25j"]),
        ([123456.7], 0.5, ["123457"]),
        ([123456.7], 50, ["1e5 ×", "1.235"]),
        ([2.5e20, 1e18], 1e17, ["1e20 ×", "2.500", "0.010"]),
        ([2.5e-20], 1e-22, ["1e-20 ×", "2.50"]),
        ([1e-30], 1e-6, ["0.000000"]),
        ([1 / 3], 1e-40, ["0.333333333333333"]),
    ],
)
def test_the_last_digit_is_worth_the_error(values, error, expected):
    lines, abridged = array_lines(np.array(values), error, 80)
    assert ([line.strip() for line in lines], abridged) == (expected, False)


@given(st.floats(-9, 9), st.integers(-250, 250), st.floats(0, 12))
def test_what_is_printed_reads_back_within_its_last_digit(mantissa, exponent, digits):
    value, error = mantissa * 10.0**exponent, 10.0 ** (exponent - digits)
    *factor, cell = array_lines(np.array([value]), error, 80)[0]
    printed = float(cell) * (float(factor[0].split()[0]) if factor else 1)
    assert abs(printed - value) <= 5.01 * error


@pytest.mark.parametrize("columns", [40, 80, 200])
def test_a_large_matrix_keeps_its_corners_and_fits(columns):
    lines, abridged = array_lines(np.arange(1e4).reshape(100, 100), 0.1, columns)
    corners = [lines[row].split()[column] for row in (0, -1) for column in (0, -1)]
    assert abridged
    assert corners == ["0.0", "99.0", "9900.0", "9999.0"]
    assert columns - 20 < max(map(len, lines)) <= columns
    assert len(lines) < 20


@given(st.floats(1e-300, 1e300))
def test_a_bound_is_never_rounded_down(value):
    assert value <= float(bound(value)) <= 1.0101 * value


def test_an_estimate_ends_at_its_errors_leading_digit():
    assert with_error(4.77412, 0.00921) == "4.774 ± 0.0093"
    assert with_error(1 - 0.0004j, 0.03) == "1.00+0.00j ± 0.03"
