"""Checks of an encoding, on the standard sources that it accepts and on its own examples."""

import copy
import pickle
import traceback
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy import sparse
from scipy.linalg import expm

from qfunm.algebra.block_encoding import BlockEncoding, system_qubits
from qfunm.algebra.oracles import encode
from qfunm.algebra.simulation import top_left_block
from qfunm.errors import QfunmError
from qfunm.interfaces.components import Encoding
from qfunm.matrices.sources import known_source, to_dense
from qfunm.matrices.structured import PauliSum, Toeplitz
from qfunm.numbers import Complexes, complex_array
from qfunm.planning.planner import funm
from qfunm.registry.catalogue import BUILT_IN
from qfunm.registry.loading import load
from qfunm.testing.pipeline import NON_NORMAL, TOL, simulator
from qfunm.testing.verdicts import Skipped, require, require_close

# What simulating an oracle may add to its error, over alpha.
_ROUNDING = 1e-13


@dataclass(frozen=True, eq=False)
class _Case:
    label: str
    source: Any
    matrix: Complexes
    oracle: BlockEncoding


def says_what_it_accepts(encoding: Encoding) -> None:
    """``accepts`` answers for any object, and is true of the encoding's own examples."""
    for label, source in _standard_sources().items():
        answer = encoding.accepts(source)
        require(isinstance(answer, bool | np.bool_), f"True or False for {label}", repr(answer))
    require(not encoding.accepts(object()), "accepts(object()) to be False", True)
    for label, source, _ in _examples(encoding):
        require(encoding.accepts(source), f"{label} to be accepted", False)


def returns_a_block_encoding(encoding: Encoding) -> None:
    """The result is a ``BlockEncoding`` of the source's dimension."""
    for case in _cases(encoding):
        got, rows = case.oracle, len(case.matrix)
        require(isinstance(got, BlockEncoding), "a BlockEncoding", type(got).__name__)
        require(got.dimension == rows, f"dimension {rows} for {case.label}", got.dimension)


def block_is_within_epsilon(encoding: Encoding) -> None:
    """‖A − alpha·⟨0|U|0⟩‖₂ ≤ epsilon, global phase included."""
    for case in _cases(encoding):
        block = case.oracle.matrix(simulator())
        require_close(block, case.matrix, _allowed(case), f"alpha times the block of {case.label}")


def leaves_the_padding_uncoupled(encoding: Encoding) -> None:
    """Rows beyond the dimension do not mix with the matrix, whatever they hold themselves."""
    padded = [c for c in _cases(encoding) if len(c.matrix) < 1 << system_qubits(len(c.matrix))]
    if not padded:
        raise Skipped("Every source that was encoded fills its register.")
    for case in padded:
        rows, oracle = len(case.matrix), case.oracle
        block = oracle.alpha * top_left_block(oracle.circuit, 1 << system_qubits(rows), simulator())
        block[:rows, :rows] = block[rows:, rows:] = 0
        what = f"zeros between {case.label} and its padding"
        require_close(block, np.zeros_like(block), _allowed(case), what)


def remembers_the_true_source(encoding: Encoding) -> None:
    """The planner studies ``source`` in place of the circuit, so it must be the same matrix."""
    pairs = [(case, known_source(case.oracle.source)) for case in _cases(encoding)]
    remembered = [(case, to_dense(source)) for case, source in pairs if source is not None]
    if not remembered:
        raise Skipped("The encoding sets no source on its results, which is optional.")
    for case, matrix in remembered:
        require_close(matrix, case.matrix, _allowed(case), f"the source kept for {case.label}")


def is_deterministic(encoding: Encoding) -> None:
    """The same source gives the same circuit, alpha and epsilon."""
    for first, second in zip(_cases(encoding), _cases(encoding), strict=True):
        before, after = ((c.oracle.alpha, c.oracle.epsilon) for c in (first, second))
        require(before == after, f"(alpha, epsilon) = {before} for {first.label} again", after)
        same = first.oracle.circuit == second.oracle.circuit
        require(same, f"the same circuit for {first.label} again", "another")


def leaves_arguments_unchanged(encoding: Encoding) -> None:
    """The caller's source is only read."""
    for case in _cases(encoding):
        given = copy.deepcopy(case.source)
        before = _content(given)
        encoding.encode(given)
        require(_content(given) == before, f"{case.label} unchanged", "other content")


def runs_in_the_pipeline(encoding: Encoding) -> None:
    """``funm`` meets its bound on this oracle, which it controls and inverts."""
    case = min(_cases(encoding), key=lambda c: (len(c.matrix) < 2, c.oracle.num_qubits))
    oracle = encode(case.source, encoding)
    t = 0.5 / oracle.alpha
    result = funm(oracle, load("function", f"{BUILT_IN}/exp", t=t), tol=TOL)
    what = f"exp({t:.3g}·A) for {case.label}"
    require_close(result.matrix(simulator()), expm(t * case.matrix), result.epsilon, what)


def _allowed(case: _Case) -> float:
    return case.oracle.epsilon + _ROUNDING * case.oracle.alpha


def _content(source: object) -> bytes:
    if (known := known_source(source)) is not None:
        return to_dense(known).tobytes()
    try:
        return pickle.dumps(source)
    except (pickle.PicklingError, AttributeError, TypeError):
        return repr(getattr(source, "__dict__", source)).encode()


def _cases(encoding: Encoding) -> list[_Case]:
    cases = [
        _Case(label, source, matrix, encoding.encode(copy.deepcopy(source)))
        for label, source, matrix in _examples(encoding)
    ]
    for label, source in _standard_sources().items():
        try:
            if encoding.accepts(source):
                oracle = encoding.encode(copy.deepcopy(source))
                cases.append(_Case(label, source, to_dense(source), oracle))
        except QfunmError as error:
            # An encoding may turn a matrix down. The core turning down its circuit is a fault.
            frame, _ = list(traceback.walk_tb(error.__traceback__))[-1]
            if frame.f_globals.get("__name__", "").startswith("qfunm."):
                raise
    if not cases:
        raise Skipped(
            "The encoding takes none of the standard sources. Give it a method examples() that "
            "returns pairs (source, matrix)."
        )
    return cases


def _examples(encoding: Encoding) -> Iterator[tuple[str, Any, Complexes]]:
    for index, (source, matrix) in enumerate(encoding.examples()):
        known = known_source(source)
        label = f"example {index}"
        yield label, source if known is None else known, complex_array(matrix, label)


def _standard_sources() -> dict[str, Any]:
    """Return sources of each known type, in the form in which the core hands them over."""
    noise = np.random.default_rng(0).normal(size=(5, 5, 2)) @ [1, 1j]
    bands = {0: 2, 1: -0.5j, -2: 0.7}
    arrays = {
        "a non-normal 2×2 array": 3 * NON_NORMAL,
        "a complex 3×3 array": noise[:3, :3],
        "a real 4×4 array": noise[:4, :4].real,
        "a Hermitian 4×4 array": noise[:4, :4] + noise[:4, :4].conj().T,
        "a diagonal 4×4 array": np.diag(noise[0, :4]),
        "a diagonal 3×3 array": np.diag([2, -1, 0.5]),
        "a Toeplitz 3×3 array": Toeplitz(bands, size=3).toarray(),
        "a circulant 4×4 array": Toeplitz(bands, size=4, periodic=True).toarray(),
        "a 1×1 array": [[-1.5j]],
    }
    return {label: known_source(array) for label, array in arrays.items()} | {
        "a sparse 2×2 matrix": known_source(sparse.csr_array([[1j, 2], [0, -0.5]])),
        "a sparse 5×5 matrix": known_source(sparse.csr_array(noise * (np.abs(noise) > 1.3))),
        "a Pauli sum": PauliSum({"XZ": 0.5, "YI": -1.2j, "ZY": -0.3}),
        "the Pauli sum −ZZ": PauliSum({"ZZ": -1}),
        "a Toeplitz of size 5": Toeplitz(bands, size=5),
        "a periodic Toeplitz of size 4": Toeplitz(bands, size=4, periodic=True),
    }


CHECKS = (
    says_what_it_accepts,
    returns_a_block_encoding,
    block_is_within_epsilon,
    leaves_the_padding_uncoupled,
    remembers_the_true_source,
    is_deterministic,
    leaves_arguments_unchanged,
    runs_in_the_pipeline,
)
