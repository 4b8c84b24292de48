"""Iterative amplitude estimation, after Grinko, Gacon, Zoufal and Woerner, from counts alone."""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy import special

from qfunm.progress import report_progress

_SHOTS = 64
_RUN = 48


@dataclass(frozen=True)
class Estimate:
    """A probability within ``half_width`` of ``value``, and the circuit's uses and shots."""

    value: float
    half_width: float
    uses: int
    shots: int


def estimate_probability(
    successes: Callable[[int, int], int], half_width: float, risk: float
) -> Estimate:
    """Estimate p = sin²θ, wrong by more than ``half_width`` with probability at most ``risk``.

    ``successes(k, shots)`` counts outcomes of probability sin²((2k + 1)θ). Each stage takes the
    most rounds under which the interval for θ still falls on one slope of that curve, and at least
    twice those of the last. The stages share the risk equally, and a stage's n-th look at its
    counts gets 1/(n(n + 1)) of its share, so the Clopper–Pearson intervals all hold together.
    """
    stages = max(1, math.ceil(math.log2(np.pi / (4 * half_width))) + 1)
    low, high = 0.0, np.pi / 2
    factor, hits, looks, uses, shots, seen = 1, 0, 0, 0, 0, 0
    while (width := (math.sin(high) ** 2 - math.sin(low) ** 2) / 2) > half_width:
        report_progress("simulation", max(math.log(0.5 / width), 0), math.log(0.5 / half_width))
        if (larger := _next_factor(low, high, factor, half_width)) > factor:
            factor, hits, looks, seen = larger, 0, 0, 0
        # Each further look adds half again, so that a hard stage needs few of them.
        batch = max(_SHOTS, seen // 2)
        hits += successes(factor // 2, batch)
        looks, seen, shots, uses = looks + 1, seen + batch, shots + batch, uses + batch * factor
        bounds = _clopper_pearson(hits, seen, risk / (stages * looks * (looks + 1)))
        slope = math.floor(factor * (low + high) / np.pi)
        angles = np.arcsin(np.sqrt(bounds))
        ends = (slope * np.pi / 2 + (np.pi / 2 - angles if slope % 2 else angles)) / factor
        low, high = np.clip([ends.min(), ends.max()], low, high).tolist()
    report_progress("simulation", 1, 1)
    return Estimate((math.sin(high) ** 2 + math.sin(low) ** 2) / 2, width, uses, shots)


def _next_factor(low: float, high: float, factor: int, half_width: float) -> int:
    """Return a large odd 2k + 1 ≥ 2·factor that keeps the interval on one slope, or ``factor``."""
    # Beyond this, one batch of shots gives more precision than was asked for.
    enough = max(math.ceil(0.3 / half_width), 2 * factor + 1)
    if factor >= 0.15 / half_width:
        return factor
    largest = min(int(np.pi / 2 / (high - low)), enough + enough // 2)
    top = largest - 1 + largest % 2
    # Runs of neighbours, spread over the range: near a rational angle only the low ones fit.
    anchors = np.linspace(0, max(top - 2 * factor, 0) // 2, _RUN, endpoint=False).astype(np.int64)
    odd = top - 2 * np.unique(anchors[:, None] + np.arange(_RUN))
    odd = odd[odd >= 2 * factor]
    fitting = odd[np.floor(odd * low / (np.pi / 2)) + 1 >= odd * high / (np.pi / 2)]
    return int(fitting[0]) if fitting.size else factor


def _clopper_pearson(hits: int, shots: int, risk: float) -> tuple[float, float]:
    lower = special.betaincinv(hits, shots - hits + 1, risk / 2) if hits else 0.0
    upper = special.betaincinv(hits + 1, shots - hits, 1 - risk / 2) if hits < shots else 1.0
    return float(lower), float(upper)
