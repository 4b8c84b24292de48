import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import qfunm
from support import non_normal, norm, unitary_of


@given(st.integers(1, 9), st.integers(0, 999), st.sampled_from([1e-300, 1, 1e300]))
def test_the_dilation_is_unitary_with_alpha_the_norm(size, seed, scale):
    matrix = non_normal(size, seed, center=0.3j)
    oracle = qfunm.encode(scale * matrix)
    unitary = unitary_of(oracle.circuit)
    assert (oracle.alpha / scale, oracle.num_ancillas) == (pytest.approx(norm(matrix)), 1)
    assert norm(unitary.conj().T @ unitary - np.eye(len(unitary))) < 1e-13
    assert norm(oracle.matrix() / scale - matrix) <= oracle.epsilon / scale


def test_too_many_rows_are_refused():
    with pytest.raises(qfunm.QfunmError, match="limit of 4096"):
        qfunm.load("encoding", "dense").encode(np.broadcast_to(0j, (5000, 5000)))
