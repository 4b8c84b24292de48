"""Select, Lookup and Addition against integer arithmetic, in both cost models."""

import pickle

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.linalg import block_diag
from scipy.stats import unitary_group

import qfunm
from logical_simulation import kinds_in, logical_block, on_wires, whole_unitary
from qfunm import Addition, Call, Circuit, Conjugation, Gate, Lookup, Rotation, Select
from support import norm

MODEL = "fault-tolerant"


def permutation(image, first, second):
    """Return |a⟩|x⟩ → |a⟩|image(a, x)⟩ on registers of these sizes."""
    pairs = np.ndindex(1 << first, 1 << second)
    rows = [a << second | image(a, x) % (1 << second) for a, x in pairs]
    return np.eye(len(rows))[:, rows]


def cases():
    gates = unitary_group.rvs(4, size=3, random_state=0)
    first, second, third = (qfunm.Unitary(gate, [2, 3]) for gate in gates)
    selected = block_diag(gates[0], np.eye(4), gates[2] @ gates[1], np.eye(4))
    yield "select", Select([first, [], [second, third]], [0, 1]), selected
    words = [5, 0, 7, 1, 4, 0, 0, 0]
    looked_up = permutation(lambda k, x: x ^ words[k], 3, 3)
    yield "lookup", Lookup(np.array(words[:5]), [3, 4, 5], range(3)), looked_up
    for bits in (1, 2, 3, 4):
        added = permutation(lambda a, x: x + a, bits, bits)
        yield f"addition of {bits}", Addition(range(bits), range(bits, 2 * bits)), added


CASES = {name: rest for name, *rest in cases()}


@pytest.mark.parametrize("name", CASES)
@pytest.mark.parametrize("bits", [(), (0,)])
@pytest.mark.parametrize("inverse", [False, True])
def test_each_has_its_matrix_in_both_models(name, bits, inverse):
    operation, matrix = CASES[name]
    circuit = Circuit("one", {"q": len(operation.operands)}, [operation])
    matrix = matrix.conj().T if inverse else matrix
    expected = block_diag(matrix, np.eye(len(matrix))) if bits else matrix
    pushed = (circuit.adjoint() if inverse else circuit).controlled(bits)
    wires = range(pushed.num_qubits)
    call = Call(circuit, wires[len(bits) :], inverse=inverse, controls=tuple(enumerate(bits)))
    for whole in (pushed, Circuit("called", {"q": len(wires)}, [call])):
        assert norm(whole_unitary(whole).matrix() - expected) < 1e-12
        assert norm(logical_block(whole_unitary(whole), 0) - expected) < 1e-12


@pytest.mark.parametrize("sdk", ["qiskit", "pennylane", "cirq"])
@pytest.mark.parametrize("name", ["select", "lookup", "addition of 3"])
def test_every_sdk_runs_them(sdk, name):
    pytest.importorskip(sdk)
    operation, matrix = CASES[name]
    whole = on_wires([operation], 0, len(operation.operands))
    assert norm(whole.matrix(sdk) - matrix) < 1e-9


def consultation(rng, depth=2):
    """Return an operation on three ancillas and three more wires, that may spoil a word."""
    order = [int(wire) for wire in rng.permutation(6)]
    controls = tuple((wire, int(rng.integers(2))) for wire in order[4 : 4 + rng.integers(3)])
    kind = rng.integers(8 if depth else 3)
    if kind < 2:
        target = int(rng.choice([5, 5, 5, 2]))
        reads = [wire for wire in order if wire != target][:2]
        return Rotation("y", rng.normal(size=2), target, reads[:1], controls=((reads[1], kind),))
    if kind == 2:
        return Addition(order[:1], [5]) if 5 not in order[:1] else Gate("z", order[1])
    inner = [consultation(rng, depth - 1) for _ in range(2)]
    if kind == 3:
        return Conjugation([Gate("x", int(rng.integers(3)), controls=((3, 1),))], inner)
    if kind == 4:
        return Call(Circuit("part", {"q": 6}, inner), range(6), inverse=True)
    wires, selectors = [([0, 1], [3, 4]), ([2, 4], [3]), ([2], [0, 1])][kind - 5]
    words = rng.integers(1 << len(wires), size=1 << len(selectors))
    controls = tuple(pair for pair in controls if pair[0] not in wires + selectors)
    return Conjugation([Lookup(words, wires, selectors, controls=controls)], inner)


@settings(max_examples=80, deadline=None, derandomize=True)
@given(st.integers(0, 10**6), st.booleans())
def test_a_word_is_measured_away_only_where_nothing_can_tell(seed, controlled):
    rng = np.random.default_rng(seed)
    circuit = Circuit("tricks", {"q": 6}, [consultation(rng) for _ in range(2)])
    whole = on_wires([Call(circuit, range(6), controls=((6, 0),) * controlled)], 3, 4)
    assert norm(logical_block(whole, 0) - whole.matrix()) < 1e-12


def displacement(bits, seed=0):
    """Return |k⟩|x⟩ → |k⟩|x + words[k]⟩ by a word on ancillas, and the words."""
    words = np.random.default_rng(seed).integers(1 << bits, size=1 << bits)
    word, index, value = (range(k * bits, (k + 1) * bits) for k in range(3))
    whole = Conjugation([Lookup(words, word, index)], [Addition(word, value)])
    return on_wires([whole], bits, 2 * bits), words


def test_a_large_table_is_read_once_at_the_root_of_its_size():
    whole, words = displacement(10)
    logical = whole.logical_circuit()
    assert "ancilla" not in logical.registers
    assert [kinds_in(logical)[kind] for kind in ("lookup", "erase", "add")] == [1, 1, 1]
    # In blocks of 8: 126 to read, 70 to choose, 20 to erase, and 9 to add.
    assert whole.resources(MODEL).toffolis == 225
    starts = [(0, 0), (517, 1000), (1023, 77)]
    block = logical_block(whole, None, [k << 10 | x for k, x in starts])
    for column, (k, x) in enumerate(starts):
        assert block[k << 10 | (x + words[k]) % 1024, column] == 1


def test_qualtran_counts_and_computes_the_same():
    pytest.importorskip("qualtran")
    from qualtran.resource_counting import QECGatesCost, get_cost_value

    whole, words = displacement(8)
    bloq = whole.export("qualtran")
    counted = get_cost_value(bloq, QECGatesCost()).total_t_and_ccz_count()["n_ccz"]
    assert counted == whole.resources(MODEL).toffolis
    assert bloq.call_classically(system=200 << 8 | 99) == (200 << 8 | (99 + words[200]) % 256,)


@pytest.mark.parametrize("bit", [None, 0, 1])
def test_a_bare_lookup_of_many_words_is_split_and_still_right(bit):
    words = np.random.default_rng(0).integers(4, size=128)
    controls = () if bit is None else ((0, bit),)
    whole = on_wires([Lookup(words, [8, 9], range(1, 8), controls=controls)], 0, 10)
    expected = permutation(lambda k, x: x ^ words[k % 128] * (bit in (None, k >> 7)), 8, 2)
    assert np.array_equal(logical_block(whole, 1e-9), expected)
    assert whole.resources(MODEL).toffolis < len(words) / 2


def test_a_bare_lookup_of_wide_words_keeps_every_bit():
    words = [(k * 0x9E3779B97F4A7C15F3) % (1 << 70) for k in range(512)]
    lookup = Lookup(words, range(9, 79), range(9))
    marked = [lookup, Gate("z", 9), Gate("z", 78), lookup]
    spread = [Gate("x", wire) for wire in range(9) if 300 >> 8 - wire & 1]
    whole = on_wires([Conjugation(spread, marked)], 79, 1)
    sign = (-1) ** ((words[300] >> 69) + words[300])
    assert np.array_equal(logical_block(whole, None), sign * np.eye(2))
    assert whole.resources(MODEL).toffolis < 2 * 510


@pytest.mark.parametrize(("controls", "more"), [((), 0), (((60, 1),), 1)])
def test_the_costs_are_those_of_the_literature(controls, more):
    terms = [Gate("x", 10 + k % 7) for k in range(64)]
    selection, addition = (
        on_wires([operation.controlled(controls)], 0, 61).resources(MODEL).toffolis
        for operation in (Select(terms, range(6)), Addition(range(30), range(30, 60)))
    )
    assert (selection, addition) == (62 + more, 29 + 30 * more)


def test_they_pickle_and_compare_by_content():
    circuit = displacement(3)[0].circuit
    assert pickle.loads(pickle.dumps(circuit)) == circuit != displacement(3, seed=1)[0].circuit


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: Select([[], [], []], [0]), "Give 2"),
        (lambda: Select([Gate("x", 0)], [0]), "distinct wires"),
        (lambda: Select([None], [0]), "no operation"),
        (lambda: Lookup([0, 4], [1, 2], [0]), "3 bits"),
        (lambda: Lookup([0, 1, 1], [1], [0]), "Give 2"),
        (lambda: Lookup([0.5], [1], [0]), "whole number"),
        (lambda: Lookup([-1], [1], [0]), "at least 0"),
        (lambda: Lookup([1], [1], []), "empty register"),
        (lambda: Lookup([1], [0], range(1, 41)), "at most 26"),
        (lambda: Addition([0], [1, 2]), "one size"),
        (lambda: Addition([0], [0]), "distinct wires"),
    ],
)
def test_a_malformed_one_is_refused(make, message):
    with pytest.raises(qfunm.QfunmError, match=message):
        make()
