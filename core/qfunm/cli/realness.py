"""Telling when f(A) is real, so that its imaginary part can go without harm to the error bound."""

import numpy as np

from qfunm.cli.job import Job
from qfunm.files.reading import Content
from qfunm.numbers import EPS
from qfunm.planning.functions import target_of
from qfunm.planning.result import Plan


def is_real_problem(job: Job, plan: Plan) -> bool:
    """Say whether A is real and f commutes with conjugation, as seen around the plan's nodes.

    Then f(A) is real, and the real part of an approximation is at least as close to it. A small
    imaginary part alone shows nothing: it may be true, and dropping it could break the bound.
    """
    if not _is_real(job.source):
        return False
    # The turn takes nodes off a cut along either axis.
    points = np.append(plan.terms.poles, 1) * np.exp(0.01j)
    f = target_of(job.function)
    values, mirrored = f(points), f(points.conj()).conj()
    finite = np.isfinite(values) & np.isfinite(mirrored)
    return bool(finite.any()) and np.allclose(values[finite], mirrored[finite], 16 * EPS, 0)


def _is_real(source: Content) -> bool:
    if isinstance(source, dict):
        # Y is the only imaginary Pauli matrix.
        return not any(c.real if s.count("Y") % 2 else c.imag for s, c in source.items())
    return not np.imag(source if isinstance(source, np.ndarray) else source.data).any()
