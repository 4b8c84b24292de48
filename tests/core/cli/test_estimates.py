import numpy as np

import qfunm


def value_of(report):
    return complex(report["value"]["real"], report["value"]["imag"])


def test_trace(cli, skewed):
    report = cli("trace inverse complex.npy --confidence 0.99 --seed 3 --json").json
    assert abs(value_of(report) - np.trace(np.linalg.inv(skewed))) <= report["error"] <= 0.01
    assert report["confidence"] == 0.99
    assert report["queries"] > report["shots"] > 0


def test_the_seed_fixes_the_estimate_and_the_text_agrees(cli):
    line = "trace inverse complex.npy --seed"
    first, again, other = (cli(line, seed, "--json").json for seed in (1, 1, 2))
    assert first == again != other
    value, error = cli(line, 1).out.rpartition("Tr f(A) = ")[2].split(" ± ")
    assert first["error"] <= float(error) <= 1.1 * first["error"]
    assert abs(complex(value) - value_of(first)) < float(error)


def test_logdet_is_the_librarys_and_real_for_a_real_matrix(cli, real):
    report = cli("logdet real.csv --tol 0.05 --seed 1 --json").json
    library = qfunm.logdet(real, tol=0.05, seed=1)
    assert (value_of(report), report["shots"]) == (library.value.real, library.shots)
    assert abs(value_of(report) - np.log(np.linalg.det(real))) <= report["error"] <= 0.05
