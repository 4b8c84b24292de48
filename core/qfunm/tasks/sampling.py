"""From test circuits to a number with an error bar, or to the most that this could cost."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from qfunm.algebra.block_encoding import BlockEncoding
from qfunm.algebra.simulation import require_time
from qfunm.circuits.circuit import Circuit
from qfunm.circuits.gate_count import Resources
from qfunm.circuits.models import count_resources
from qfunm.circuits.operations import Diagonal, Gate, Operation
from qfunm.errors import QfunmError
from qfunm.interfaces.components import Backend
from qfunm.numbers import EPS, positive_number, real_number, whole_number
from qfunm.progress import diverted, part_of_stage, reporter, silence
from qfunm.registry.loading import blame, fault, resolve
from qfunm.tasks.amplification import amplified
from qfunm.tasks.estimation import (
    ProbabilityEstimate,
    Stage,
    WorstCase,
    estimate_probability,
    worst_case,
)
from qfunm.tasks.operators import COUNT_ONLY, Operator, built, outline, switch

ENCODING_SHARE = 0.05
"""The share of tol that suits F, whose cost grows as log(1/error) and the estimate's as 1/error."""

# Below this, the rounds' rounding errors would add up to more than the estimate's width.
_FINEST = 1e-11
# The numpy backend runs a test once by itself, and five times for all its rounds together.
_RUNS = 6
_GATES = ("two_qubit_gates", "rotations", "toffolis", "t_gates")


@dataclass(frozen=True, eq=False)
class Tests:
    """Circuits whose wire 0 reads 0 with the probability ``offset`` + part/``span``.

    The first is for the real part of a number, and the second, if any, for the imaginary part.
    That number is within ``bias`` of the answer, and ``cause`` says why it is not exact.
    """

    circuits: Sequence[Circuit]
    span: float
    offset: float
    bias: float
    cause: str
    queries: int
    system: int
    """The last wires, which are no ancillas."""

    number: type = complex


@dataclass(frozen=True)
class Estimate:
    """A number that is within ``error`` of the truth with probability ``confidence``.

    With ``simulate=False`` nothing is sampled. Then ``value``, ``error`` and ``circuits`` are
    ``None``, and ``queries``, ``shots`` and ``resources`` are the most that any run can take.
    """

    value: Any
    """A complex number, or a float for an expectation."""

    error: Any
    """A float that is at most ``tol``, and includes what F's epsilon can add."""

    confidence: float
    queries: int
    """The uses of A's oracle or its adjoint, over all shots."""

    shots: int
    circuits: Any = field(repr=False)
    """The circuits that were sampled. Each is run on |0…0⟩, and its wire 0 is measured."""

    _job: "_Job" = field(repr=False, compare=False)

    def resources(self, model: str | None = None, *, error: float | None = None) -> Resources:
        """Count the gates of all shots together, and the qubits of the widest.

        Args:
            model: The cost model, as for ``BlockEncoding.resources``.
            error: What finite angles may add to ``value`` in the fault-tolerant model. By default
                a tenth of ``tol``.

        Returns:
            The counts of what was sampled or, with ``simulate=False``, a bound on those of any run.

        Raises:
            QfunmError: If the model is unknown, or ``error`` cannot be met.
        """
        return self._job.resources(self.queries, model, error)


@dataclass(frozen=True, eq=False)
class _Job:
    """What each test was sampled for, or the most that it could be."""

    tests: Tests
    tol: float
    work: Sequence[tuple[Stage, ...] | WorstCase]

    def resources(self, queries: int, model: str | None, error: float | None) -> Resources:
        counts: list[Resources] = []

        def gates(test: Circuit, factor: int) -> np.typing.NDArray[np.object_]:
            # A state that is off by δ moves θ by δ/factor, and the probability no further.
            scale = self.tests.span * math.sqrt(len(self.work)) / factor
            counts.append(
                count_resources(
                    amplified(test, [0], factor // 2),
                    ancillas=test.num_qubits - self.tests.system,
                    alpha=scale,
                    epsilon=self.tol,
                    queries=0,
                    model=model,
                    error=error,
                )
            )
            return np.array([getattr(counts[-1], name) for name in _GATES], dtype=object)

        total = np.zeros(len(_GATES), dtype=object)
        for test, work in zip(self.tests.circuits, self.work, strict=True):
            if isinstance(work, WorstCase):
                bare, deepest = gates(test, 1), gates(test, max(work.factor, 3))
                # Each use costs half a round, and a shot more only if its start does.
                use = -((bare - deepest) // (max(work.factor, 3) - 1))
                total += work.uses * use + work.shots * np.maximum(bare - use, 0)
            else:
                for stage in work or [Stage(1, 0)]:
                    total += stage.shots * gates(test, stage.factor)
        errors = [count.synthesis_error for count in counts if count.synthesis_error is not None]
        qubits = max(count.qubits for count in counts)
        sums = dict(zip(_GATES, total, strict=True))
        return Resources(qubits, queries, synthesis_error=max(errors, default=None), **sums)


class Sampler:
    """The keywords that all estimates share, checked before any other work is done."""

    def __init__(
        self,
        tol: float,
        confidence: float,
        backend: str | Backend,
        seed: int | None,
        simulate: bool,
    ) -> None:
        self._confidence = real_number(confidence, "confidence")
        if not 0 < self._confidence < 1:
            raise QfunmError(
                f"confidence is {confidence:g}. Give one between 0 and 1, such as 0.95."
            )
        seed = None if seed is None else whole_number(seed, "seed", least=0)
        self._generator = np.random.default_rng(seed)
        self.tol = positive_number(tol, "tol")
        self._backend = resolve("backend", backend)
        self._simulate = switch(simulate, "simulate")

    def estimate(self, F: Operator, design: Callable[[BlockEncoding], Tests]) -> Estimate:
        """Estimate the number for which ``design`` makes tests from ``F``."""
        tests = design(outline(F))
        parts = len(tests.circuits)
        half_width, risk = self._half_width(tests), (1 - self._confidence) / parts
        if not self._simulate:
            most = worst_case(half_width, risk)
            job = _Job(tests, self.tol, [most] * parts)
            queries = parts * most.uses * tests.queries
            return Estimate(None, None, self._confidence, queries, parts * most.shots, None, job)
        require_time(tests.circuits[0], self._backend, runs=_RUNS * parts, remedy=COUNT_ONLY)
        if (encoding := built(F)) is not F:
            tests = design(encoding)
        found: list[ProbabilityEstimate] = []
        for index, test in enumerate(tests.circuits):
            with part_of_stage("simulation", index, parts):
                found.append(self._probability(test, half_width, risk))
        stages = [
            (t, s) for t, each in zip(tests.circuits, found, strict=True) for s in each.stages
        ]
        return Estimate(
            tests.number(*(tests.span * (each.value - tests.offset) for each in found)),
            tests.bias + tests.span * math.hypot(*(each.half_width for each in found)),
            self._confidence,
            sum(each.uses for each in found) * tests.queries,
            sum(stage.shots for _, stage in stages),
            tuple(amplified(test, [0], stage.factor // 2) for test, stage in stages),
            _Job(tests, self.tol, [each.stages for each in found]),
        )

    def _half_width(self, tests: Tests) -> float:
        """Return how well each probability must be known."""
        rounding = tests.span * (_FINEST if self._simulate else 16 * EPS)
        if not 0 < rounding < math.inf:
            raise QfunmError("The answer's scale is beyond double precision. Rescale the input.")
        if self.tol - tests.bias < rounding:
            smaller = "Build F with a smaller tol, or use" if tests.bias > rounding else "Use"
            raise QfunmError(
                f"tol = {self.tol:.3g} leaves nothing for sampling: {tests.cause} is "
                f"{tests.bias:.3g}, and rounding takes {rounding:.1e}. {smaller} "
                f"tol ≥ {2 * (tests.bias + rounding):.1e}."
            )
        return (self.tol - tests.bias) / tests.span / math.sqrt(len(tests.circuits)) * (1 - 4 * EPS)

    def _probability(self, test: Circuit, half_width: float, risk: float) -> ProbabilityEstimate:
        """Sample ``test``, and report progress by the precision reached, which the uses follow.

        The numpy backend does all its work for the first amplified circuit, and reports on that.
        """
        backend, report = self._backend, reporter("simulation")

        def progress(share: float) -> None:
            report(min(share, 0.99))

        def successes(rounds: int, shots: int) -> int:
            circuit, seed = amplified(test, [0], rounds), int(self._generator.integers(2**31))
            runs = diverted("sampling", lambda share: progress((1 + (_RUNS - 1) * share) / _RUNS))
            with blame("backend", backend), silence("simulation"), runs:
                counts = backend.sample(circuit, [0], shots, seed)
                if sum(counts.values()) != shots or set(counts) - {0, 1}:
                    raise fault("backend", backend, f"did not count {shots} shots of one qubit")
            return int(counts.get(0, 0))

        return estimate_probability(successes, half_width, risk, progress)


def hadamard_tests(
    registers: dict[str, int], start: Sequence[Operation], branches: Sequence[Operation], real: bool
) -> list[Circuit]:
    """Return the tests of ⟨a|b⟩, where ``branches`` make a where wire 0 holds 0, and b where 1.

    Wire 0 then reads 0 with the probability (1 + Re⟨a|b⟩)/2, and a phase gate turns that into the
    imaginary part, which is left out for a number that is known to be ``real``.
    """
    turns: list[list[Operation]] = [[]] if real else [[], [Diagonal([0, -np.pi / 2], [0])]]
    return [
        Circuit(
            "hadamard_test",
            {"test": 1, **registers},
            [*start, Gate("h", 0), *turn, *branches, Gate("h", 0)],
        )
        for turn in turns
    ]
