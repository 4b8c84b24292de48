"""The search over contours, integrals and rules: survey, tune, then count the nodes."""

import itertools
import math
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import replace
from typing import Any, TypeVar

from qfunm.analysis.cauchy import CLUSTERINGS, not_reproduced, reproductions, too_inexact
from qfunm.analysis.contours import Circle, Contour, starting_contours, with_constant
from qfunm.analysis.quadrature import (
    MOST_POINTS,
    CheckedRule,
    Quadrature,
    natural_rules,
)
from qfunm.errors import NotApplicable, QfunmError
from qfunm.interfaces.components import Domain
from qfunm.interfaces.function import Integral
from qfunm.methods.contour import settings
from qfunm.methods.contour.constructions import Construction
from qfunm.methods.contour.cost import CostModel
from qfunm.methods.contour.nodes import Candidate, NodeSearch, finalists
from qfunm.methods.contour.tuning import tune_at_powers_of_two
from qfunm.methods.interface import Outpriced, Problem
from qfunm.precision import ROUNDING_ONLY
from qfunm.progress import report_progress
from qfunm.qsp.inverse_polynomials import model_of
from qfunm.qsp.tolerances import out_of_precision
from qfunm.registry.catalogue import built_ins
from qfunm.registry.loading import built_in, describe

_T = TypeVar("_T")

_shared: ContextVar[dict[object, Any] | None] = ContextVar("shared", default=None)


@contextmanager
def shared_searches() -> Iterator[None]:
    """Let the plans of one request within a block share their searches. No result changes."""
    token = _shared.set({})
    try:
        yield
    finally:
        _shared.reset(token)


def _once(key: object, compute: Callable[[], _T]) -> _T:
    known = _shared.get()
    if known is not None and key not in known:
        known[key] = compute()
    return compute() if known is None else known[key]


def best_candidates(
    problem: Problem,
    construction: Construction,
    rule: CheckedRule | None,
    circle: Circle | None,
    nodes: int | None,
) -> list[Candidate]:
    """Return the cheapest few sums of inverses.

    The families of polynomials differ by a nearly constant factor, so the default stands for all.
    """
    model = CostModel(problem, construction, model_of(built_in("inverse_polynomial", "minimax")))
    key = (model.view, model.ceiling, construction, circle, nodes)
    found = _once(key, lambda: _closed_contours(NodeSearch(model), circle, nodes))
    name = rule and describe("quadrature", rule.component)
    return _once((key, name), lambda: _under_rules(*found, rule, nodes))


def _closed_contours(
    search: NodeSearch, circle: Circle | None, nodes: int | None
) -> tuple[NodeSearch, list[Quadrature], list[Integral]]:
    """Return the contours worth trying, tuned ones among them, and the function's own integrals."""
    model, view = search.model, search.model.view
    if circle is not None:
        integral = Contour.of_circle(view.function, circle).integral
        loops = [Quadrature(integral, natural_rules()[Domain.PERIODIC])]
        if view.function.declared is None and not next(reproductions(loops[0], view), None):
            raise not_reproduced(view.function)
        _require_precision(search, loops)
        return search, loops, []
    offered = view.function.integrals(view.points)
    starts, loops = _survey(search, offered, nodes)
    report_progress("planning", 1, 4)
    hopeful = any(start.cost <= settings.TUNING_GAIN * model.ceiling for start in starts)
    if hopeful and not model.construction.as_printed:
        loops += tune_at_powers_of_two(search, starts, nodes)
    return search, loops, offered


def _under_rules(
    search: NodeSearch,
    loops: list[Quadrature],
    offered: list[Integral],
    rule: CheckedRule | None,
    nodes: int | None,
) -> list[Candidate]:
    """Return the finalists under the user's rule, or else under every built-in one that fits."""
    model = search.model
    report_progress("planning", 2, 4)
    if rule is None:
        rules = [CheckedRule(built_in("quadrature", e.name)) for e in built_ins("quadrature")]
        tried = loops + [Quadrature(i, r) for i in offered for r in rules if i.domain in r.domains]
    else:
        tried = [replace(loop, rule=rule) for loop in loops] + [
            Quadrature(i, rule) for i in offered
        ]
    candidates = search.cheapest(tried, nodes, model.ceiling)
    report_progress("planning", 3, 4)
    if candidates:
        return finalists(candidates, model.tol)
    if model.ceiling < math.inf:
        raise Outpriced("No contour is as cheap as another method's circuit.")
    if search.first(tried) is None:
        if inexact := max(map(model.inexactness, model.oracles)):
            raise NotApplicable(too_inexact(inexact))
        raise not_reproduced(model.view.function)
    # The rule is at fault only if the trapezoidal rule converges where it does not.
    blamed = rule if rule and nodes is None and search.cheapest(loops, None) else None
    raise _no_sum(model, blamed, nodes)


def _survey(
    search: NodeSearch, integrals: list[Integral], nodes: int | None
) -> tuple[list[Candidate], list[Quadrature]]:
    """Return the closed contours that work, and all that were considered.

    More loops are tried only while the fewer ones fail or need many nodes.
    """
    model, natural = search.model, natural_rules()
    contours = _contours(model, nodes)
    offered = [Quadrature(integral, natural[integral.domain]) for integral in integrals]
    starts: list[Candidate] = []
    loops: list[Quadrature] = []
    while True:
        groups = [
            [Quadrature.along(contour, natural[Domain.PERIODIC]) for contour in group]
            for group in itertools.islice(contours, CLUSTERINGS)
        ]
        fresh = list(itertools.chain.from_iterable(groups))
        if not loops and model.ceiling == math.inf:
            _require_precision(search, fresh + offered)
        loops += fresh
        rivals = search.cheapest(offered, None, model.ceiling)
        for group in groups:
            best = min([model.ceiling, *(c.cost for c in starts + rivals if c.fits)])
            starts += search.cheapest(group, None, settings.TUNING_GAIN * best)
        # More loops serve to save nodes, and do not bring a cost far above the ceiling below it.
        outpriced = model.ceiling < math.inf and not starts
        easy = any(candidate.register <= settings.EASY_REGISTER for candidate in starts + rivals)
        if easy or outpriced or not fresh:
            return starts, loops


def _contours(model: CostModel, nodes: int | None) -> Iterator[list[Contour]]:
    enough = nodes is None or nodes >= settings.LEAST_NODES_WITH_CONSTANT
    constant = enough and not model.construction.as_printed
    # The constant term's own weight pulls towards 0, less strongly as it is spared the peak.
    pull = 1 / model.polynomials.peak(model.tol)
    for group in starting_contours(model.view):
        yield [with_constant(contour, model.view, pull) for contour in group] if constant else group


def _require_precision(search: NodeSearch, quadratures: list[Quadrature]) -> None:
    """Refuse at once a tolerance that even the cheapest sum would lose in rounding."""
    model = search.model
    first = search.first(quadratures)
    if first and (terms := first.at(64)):
        estimate = model.estimate_by(terms, model.view.estimated_norms)
        weight_sum = estimate.weight_sum + estimate.constant
        if model.tol < settings.LEAST_RELATIVE_TOL * weight_sum:
            conditioning = ROUNDING_ONLY * estimate.kappa * (estimate.kappa < 1e5)
            noise = (settings.LEAST_RELATIVE_TOL + conditioning) * weight_sum
            raise out_of_precision(model.tol, noise, model.view.norm)


def _no_sum(model: CostModel, rule: CheckedRule | None, nodes: int | None) -> QfunmError:
    if rule is not None:
        fault = f"does not converge to tol = {model.tol:.3g} in {MOST_POINTS} points"
        return rule.refusal(fault).about("tol")
    return NotApplicable(
        f"No sum of {nodes or f'up to {MOST_POINTS}'} terms gives {model.view.function.name!r} "
        f"within tol = {model.tol:.3g}: the spectrum is too wide or too near a singularity or the "
        "contour. Use a larger tol, more nodes, a tighter region or a contour with more room. Test "
        "your own function with `qfunm check`."
    ).about("tol")
