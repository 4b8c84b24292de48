"""Each number that epsilon rests on holds, and is not far above what it has to cover."""

import mpmath
import numpy as np
import pytest
from numpy.polynomial import Polynomial

import qfunm
from qfunm import precision
from qfunm.analysis.approximations import approximation_of
from qfunm.analysis.function import checked_function
from qfunm.analysis.regional import RegionView
from qfunm.analysis.schur import SchurView
from qfunm.polynomials.measurement import Tabulated
from qfunm.polynomials.nonlinear_fourier import transform
from qfunm.polynomials.rotations import rotation_scale, solve_rotations
from support import non_normal, norm

FAMILIES = ["minimax", "chebyshev-iteration", "cks", "gslw"]


def test_crouzeix_and_palencias_constant_is_needed_and_enough():
    """The numerical range of this matrix is the unit disk, and its norm is 2."""
    view = RegionView(qfunm.Disk(0, 1), checked_function(Polynomial([0, 1])))
    bound = view.error(approximation_of(Polynomial([0])))
    assert norm([[0, 2], [0, 0]]) <= bound <= 1.01 * precision.CROUZEIX_PALENCIA


@pytest.mark.parametrize("family", FAMILIES)
@pytest.mark.parametrize("kappa", [1.001, 1.5, 30])
def test_the_sampling_margin_and_the_slope_of_the_ripple(family, kappa):
    series = qfunm.load("inverse_polynomial", family).polynomial(kappa, 1e-4)
    sampled, bound = Tabulated(series.coef).inverse_error(kappa)
    assert bound <= precision.SAMPLING_MARGIN * sampled + 1e-14
    x = 1 / kappa + (1 - 1 / kappa) * np.sin(np.linspace(0, np.pi / 2, 20001)) ** 2
    assert np.abs(series(x) - 1 / x).max() <= bound * kappa
    slope = np.abs(series.deriv()(x) + 1 / x**2).max()
    allowed = bound * kappa * precision.ripple_slope(series.degree(), kappa)
    assert slope <= allowed
    assert family != "minimax" or slope > 0.5 * allowed


def test_the_longest_sum_rounds_well_below_what_counts_as_reproduction():
    nodes = 3 * np.exp(2j * np.pi * np.arange(1 << 14) / (1 << 14))
    terms = qfunm.InverseSum(np.exp(nodes) * nodes / len(nodes), nodes, -1)
    points = np.linspace(-1, 1, 9) * (1 + 1j)
    size = np.abs(terms.weights).sum() / 2
    assert np.abs(terms(points) - np.exp(points)).max() < precision.REPRODUCTION * size / 30


@pytest.mark.parametrize("encoding", ["dense", "sparse", "pauli"])
def test_an_exact_oracle_and_a_sum_of_them_count_as_rounding(encoding):
    oracle = qfunm.encode(non_normal(4), encoding)
    total = oracle @ oracle + 2j * oracle
    assert norm(oracle.matrix() - non_normal(4)) <= oracle.epsilon
    assert total.epsilon <= precision.ROUNDING_ONLY * total.alpha


def extended_block(circuit):
    """Multiply a QSVT sequence on one qubit out in extended precision."""
    (outer,) = circuit.operations
    (sequence,) = outer.inner
    (dense,) = sequence.step.circuit.operations
    step = dense.matrix.astype(np.clongdouble)
    state = np.eye(len(step), dtype=np.clongdouble)[:, : len(step) // 2]
    signs = np.repeat([1, -1], len(step) // 2)[:, None]
    halves = []
    for turn in (1, -1):
        half = state
        for index, angle in enumerate(sequence.angles.astype(np.longdouble)):
            half = np.exp(1j * turn * angle * signs) * half
            if index < sequence.degree:
                half = (step.conj().T if index % 2 else step) @ half
        halves.append(half[: len(step) // 2])
    return ((halves[0] + halves[1]) / 2).astype(complex)


@pytest.mark.parametrize("degree", [3, 301, 3001])
def test_running_a_sequence_rounds_within_its_allowance(degree):
    built = qfunm.qsvt(qfunm.encode(non_normal(2)), [0] * degree + [0.9])
    rounding = norm(built.matrix() / built.alpha - extended_block(built.circuit))
    assert rounding <= precision.sequence_rounding(degree)


@pytest.mark.parametrize("degree", [5, 500])
def test_generalised_qsp_rounds_within_its_allowance(degree):
    unitary = np.linalg.qr(non_normal(2))[0]
    sequence = qfunm.QspSequence(qfunm.encode(unitary), [0] * degree + [1j], "powers")
    built = qfunm.BlockEncoding(sequence.circuit(), alpha=sequence.alpha, dimension=2)
    (dense,) = qfunm.encode(unitary).circuit.operations
    expected = 1j * np.linalg.matrix_power(dense.matrix[:2, :2].astype(np.clongdouble), degree)
    allowed = sequence.phase_error + sequence.alpha * precision.STEP_ROUNDING * (degree + 8)
    assert norm(built.matrix() - expected.astype(complex)) <= allowed


def test_a_table_rounds_within_its_allowance():
    coefficients = np.random.default_rng(0).normal(size=2001)
    table, x = Tabulated(coefficients), np.linspace(-1, 1, 301)
    angles = np.outer(np.arccos(x.astype(np.longdouble)), np.arange(2001))
    rounding = np.abs(table(x) - np.cos(angles) @ coefficients).max()
    assert rounding <= precision.TABLE_ROUNDING * table.peak


def test_lapack_a_hermitian_part_and_a_simulation_round_within_their_allowances():
    size = 512
    laplacian = 2 * np.eye(size) - np.eye(size, k=1) - np.eye(size, k=-1)
    true = 2 - 2 * np.cos(np.pi * np.arange(1, size + 1) / (size + 1))
    assert np.abs(np.linalg.eigvalsh(laplacian) - true).max() <= precision.ROUNDING * 4

    matrix, direction = non_normal(16, center=0), np.exp(0.7j)
    turned, precise = matrix / direction, matrix.astype(np.clongdouble) / direction
    change = ((turned + turned.conj().T) - (precise + precise.conj().T)).astype(complex) / 2
    assert norm(change) <= min(precision.PART_ROUNDING, precision.SKEW_ROUNDING) * norm(matrix)

    oracle = qfunm.encode(matrix, "pauli")
    assert norm(oracle.matrix() - matrix) <= precision.SIMULATION_ROUNDING * oracle.alpha


def test_wedins_constant_holds_where_one_is_too_little():
    rng, ratios = np.random.default_rng(0), []
    for _ in range(2000):
        left, right = rng.normal(size=(3, 2)), rng.normal(size=(2, 3))
        a = left @ right
        b = (left + 1e-3 * rng.normal(size=(3, 2))) @ (right + 1e-3 * rng.normal(size=(2, 3)))
        first, second = (np.linalg.pinv(matrix, 1e-12) for matrix in (a, b))
        ratios.append(norm(first - second) / (norm(first) * norm(second) * norm(a - b)))
    assert 1 < max(ratios) <= precision.WEDIN


@pytest.mark.parametrize("region", [qfunm.Disk(1j, 2), qfunm.Polygon([0, 1, 2j])])
@pytest.mark.parametrize("half", [0.5, 0.01])
def test_the_samples_of_an_arcs_ellipse_show_its_reach_and_a_near_pole(region, half):
    def ellipse(count):
        turns = 4 * np.exp(2j * np.pi * np.arange(count) / count)
        return region.point(np.zeros(1), 0.5 + half * (turns + 1 / turns) / 2)

    center = region.point(np.zeros(1), np.array([0.5]))
    sampled, whole = ellipse(precision.ELLIPSE_POINTS), ellipse(4099)
    reach = precision.ELLIPSE_MARGIN * np.abs(sampled - center).max()
    assert np.abs(whole - center).max() <= reach
    poles = center + 1.5 * reach * np.exp(2j * np.pi * np.arange(257) / 257)[:, None]
    gain = np.abs(sampled - poles).min(axis=1) / np.abs(whole - poles).min(axis=1)
    assert 1.1 < gain.max() ** 10 <= precision.SAMPLED_PEAK_MARGIN


def test_a_beta_that_is_short_by_rounding_passes_and_a_shorter_one_does_not():
    oracle = qfunm.encode([[2, 1j], [0, 3]])
    beta = norm(np.linalg.inv([[2, 1j], [0, 3]]))
    built = qfunm.inverse(oracle, beta=beta * (1 - precision.BETA_SLACK / 2), tol=1e-6)
    assert built.region.radius >= beta
    with pytest.raises(qfunm.QfunmError, match="below the norm"):
        qfunm.inverse(oracle, beta=beta * (1 - 2 * precision.BETA_SLACK), tol=1e-6)


@pytest.mark.parametrize(
    ("operation", "allowance"),
    [
        (lambda a, b: a + b, precision.ENTRY_ROUNDING),
        (lambda a, b: a / b.real, precision.ENTRY_ROUNDING),
        (lambda a, b: a * b, precision.VALUE_ROUNDING),
        (lambda a, b: a / b, precision.VALUE_ROUNDING),
        (lambda a, b: np.exp(a), precision.VALUE_ROUNDING),
        (lambda a, b: np.sqrt(a), precision.VALUE_ROUNDING),
    ],
)
def test_one_operation_rounds_within_its_allowance(operation, allowance):
    a, b = np.random.default_rng(0).normal(size=(2, 10_000, 2)) @ [1, 1j]
    precise = operation(a.astype(np.clongdouble), b.astype(np.clongdouble))
    assert np.abs(operation(a, b) / precise - 1).max() <= allowance


@pytest.mark.parametrize("rule", ["trapezoidal", "gauss-legendre", "double-exponential"])
def test_the_merged_weight_of_the_inverse_rounds_within_its_allowance(rule):
    terms = qfunm.plan([[2, 1j], [0, 3]], "inverse", quadrature=rule).terms
    points = np.exp(np.linspace(-9, 9, 999) * (1 + 1j))
    missed = np.abs(terms(points) * points.astype(np.clongdouble) - 1).max()
    assert missed <= precision.WEIGHT_ROUNDING


def test_a_least_singular_value_rounds_within_its_allowance():
    matrix = non_normal(12, center=0)
    with mpmath.workdps(40):
        true = min(mpmath.svd_c(mpmath.matrix(matrix), compute_uv=False))
    missed = abs(np.linalg.svd(matrix, compute_uv=False)[-1] - true)
    assert missed <= precision.SINGULAR_ROUNDING * norm(matrix)


@pytest.mark.parametrize("count", [3, 100, 3000])
def test_angles_and_their_check_round_within_their_allowances(count):
    b = np.random.default_rng(count).normal(size=(count, 2)) @ [1, 1j]
    angles, _, error = solve_rotations(b / rotation_scale(b))
    assert error <= precision.rotation_error_allowance(count) <= 100 * error

    first, second = np.zeros((2, count), dtype=np.longdouble)
    first[0] = 1
    for k, angle in enumerate(angles.astype(np.longdouble) / 2):
        a, b = first[: k + 1].copy(), second[: k + 1].copy()
        first[: k + 1] = np.cos(angle) * a - np.sin(angle) * b[::-1]
        second[: k + 1] = np.cos(angle) * b + np.sin(angle) * a[::-1]
    missed = np.abs(np.fft.fft(transform(np.tan(angles / 2)) - second, 8 * count)).max()
    assert missed <= precision.transform_rounding(count) * np.abs(angles / 2).sum()


@pytest.mark.parametrize("scale", [0.1, 3, 30])
def test_a_classical_exponential_is_within_its_uncertainty(scale):
    function = checked_function("exp")
    view = SchurView(scale * non_normal(6, center=0), function, tol=np.inf)
    with mpmath.workdps(60):
        true = np.array(mpmath.expm(mpmath.matrix(view.triangle)).tolist(), dtype=complex)
    missed = norm(view.reference.value - true)
    assert missed <= view.reference.uncertainty <= 1000 * missed
