"""Checks of a quadrature rule. It may converge slowly, but must converge to the right value."""

import math
from collections.abc import Collection, Iterator

import numpy as np

from qfunm.interfaces.components import Domain, QuadratureRule
from qfunm.numbers import Floats
from qfunm.testing.pipeline import require_exponential
from qfunm.testing.verdicts import Skipped, require, require_same

_ENDS = {
    Domain.PERIODIC: (0, 2 * math.pi),
    Domain.INTERVAL: (-1, 1),
    Domain.HALF_LINE: (0, math.inf),
}

# The planner starts from one point, and asks for odd and even counts.
_COUNTS = (1, 2, 3, 4, 7, 16, 33, 48)
_DOUBLINGS = tuple(4 << power for power in range(9))
_ROUNDING = 1e-11

# Over two doublings, a rule of the first order gains a factor of 4.
_LEAST_GAIN = 2.5
_LARGEST_ERROR = 1e-2

# A rule of the first order errs by about 1/count, and one weight off by 0.1% by 0.005/count.
_LEAST_TRUNCATION = 0.02


def declares_domains(rule: QuadratureRule) -> None:
    """``domains`` is a collection of at least one ``Domain``."""
    domains = getattr(rule, "domains", None)
    is_valid = isinstance(domains, Collection) and all(isinstance(d, Domain) for d in domains)
    require(is_valid and domains, "domains to be a set of qfunm.Domain, not empty", repr(domains))


def returns_nodes_in_the_domain(rule: QuadratureRule) -> None:
    """There are ``count`` real, finite points and weights. The ends count as inside."""
    for domain in _declared(rule):
        low, high = _ENDS[domain]
        for count in _COUNTS:
            points, weights = map(np.asarray, rule.nodes(domain, count))
            case = f"for nodes({domain}, {count})"
            shapes = f"shapes {points.shape} and {weights.shape}"
            require(points.shape == weights.shape == (count,), f"{count} nodes {case}", shapes)
            both = np.array([points, weights])
            require(both.dtype.kind in "iuf", f"real numbers {case}", both.dtype)
            require(np.isfinite(both).all(), f"finite numbers {case}", "NaN or infinity")
            require(
                low <= points.min() and points.max() <= high,
                f"points from {low:.4g} to {high:.4g} {case}",
                f"points from {points.min():.17g} to {points.max():.17g}",
            )


def weights_add_up(rule: QuadratureRule) -> None:
    """A rule that nearly integrates 1 (or e^−x) at every count must integrate it exactly.

    Truncation is coarse at one or two points. An error that is small even there is a wrong
    weight, which shrinks with the count and so would pass for slow convergence.
    """
    judged = False
    for domain in _declared(rule):
        errors = {count: float(_errors(rule, domain, count)[0]) for count in _COUNTS}
        count = max(errors, key=errors.__getitem__)
        if errors[count] < 5e-3:
            judged = True
            integrand = "exp(−x)" if domain is Domain.HALF_LINE else "1"
            require(
                errors[count] <= _ROUNDING,
                f"the integral of {integrand} over {domain} to be exact",
                f"a relative error of {errors[count]:.3g} at {count} points",
            )
    if not judged:
        raise Skipped("The rule is not meant to be exact for a constant, or for exp(−x).")


def converges_on_a_period(rule: QuadratureRule) -> None:
    """Known integrals over [0, 2π) come out."""
    _require_convergence(rule, Domain.PERIODIC)


def converges_on_the_interval(rule: QuadratureRule) -> None:
    """Known integrals over (−1, 1) come out."""
    _require_convergence(rule, Domain.INTERVAL)


def converges_on_the_half_line(rule: QuadratureRule) -> None:
    """Known integrals over (0, ∞) come out."""
    _require_convergence(rule, Domain.HALF_LINE)


def is_deterministic(rule: QuadratureRule) -> None:
    """The same request gives the same nodes."""
    for domain in _declared(rule):
        first = np.array(rule.nodes(domain, 16))
        rule.nodes(domain, 7)
        require_same(np.array(rule.nodes(domain, 16)), first, f"the same nodes on {domain} again")


def runs_in_the_pipeline(rule: QuadratureRule) -> None:
    """``funm`` meets its bound with this rule."""
    require_exponential(quadrature=rule)


def _declared(rule: QuadratureRule) -> list[Domain]:
    domains = getattr(rule, "domains", None)
    declared = [d for d in Domain if isinstance(domains, Collection) and d in list(domains)]
    if not declared:
        raise Skipped("The rule declares no domain.")
    return declared


def _require_convergence(rule: QuadratureRule, domain: Domain) -> None:
    if domain not in _declared(rule):
        raise Skipped(f"The rule does not declare {domain}.")
    errors = []
    for count in _DOUBLINGS:
        errors.append(float(_errors(rule, domain, count).max()))
        if errors[-1] <= _ROUNDING:
            return
    history = "relative errors of " + ", ".join(
        f"{error:.2g} at {count}" for count, error in zip(_DOUBLINGS, errors, strict=True)
    )
    falls = all(errors[index] * _LEAST_GAIN <= errors[index - 2] for index in (-3, -1))
    require(
        falls and errors[-1] <= _LARGEST_ERROR,
        f"convergence to known integrals over {domain}",
        f"{history} points",
    )
    # A better rule with one wrong weight still converges, as slowly as that weight shrinks.
    is_first_order = errors[-2] < 2.5 * errors[-1]
    require(
        not is_first_order or errors[-1] * _DOUBLINGS[-1] > _LEAST_TRUNCATION,
        f"no small error over {domain} that falls only as 1/count, as one wrong weight's does",
        f"{history} points",
    )


def _errors(rule: QuadratureRule, domain: Domain, count: int) -> Floats:
    """Return the relative error in each known integral."""
    points, weights = (np.asarray(array) for array in rule.nodes(domain, count))
    return np.array([abs(weights @ g / exact - 1) for g, exact in _integrands(domain, points)])


def _integrands(domain: Domain, x: Floats) -> Iterator[tuple[Floats, float]]:
    """Yield analytic integrands with their integrals. None but the first has a symmetry."""
    if domain is Domain.PERIODIC:
        yield np.ones_like(x), 2 * math.pi
        yield 1 / (2 + np.cos(x - 0.7)), 2 * math.pi / math.sqrt(3)
        yield np.exp(np.cos(x - 2)) * np.cos(np.sin(x - 2)), 2 * math.pi
    elif domain is Domain.INTERVAL:
        yield np.ones_like(x), 2.0
        yield np.exp(x), 2 * math.sinh(1)
        yield 1 / (2 + x), math.log(3)
    else:
        yield np.exp(-x), 1.0
        yield np.exp(-x) * (2 + np.cos(x)), 2.5
        yield x * np.exp(-1.5 * x), 1 / 1.5**2


CHECKS = (
    declares_domains,
    returns_nodes_in_the_domain,
    weights_add_up,
    converges_on_a_period,
    converges_on_the_interval,
    converges_on_the_half_line,
    is_deterministic,
    runs_in_the_pipeline,
)
