"""Column batches on other processes: a process pool, and a Dask cluster on loopback."""

import multiprocessing
import os
import signal
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor

import numpy as np
import pytest
from distributed import Client, LocalCluster, WorkerPlugin

import qfunm
from support import non_normal, norm

BACKENDS = ["numpy", "qiskit", "pennylane", "cirq"]
MATRIX = non_normal(5, center=0.2j, radius=0.5)


@pytest.fixture(scope="module")
def cubic():
    """A QSVT of an oracle whose five columns go out in as many batches."""
    return qfunm.qsvt(qfunm.encode(MATRIX), np.polynomial.Chebyshev([0, 0.3, 0, 0.4]))


@pytest.fixture(scope="module")
def pool():
    with ProcessPoolExecutor(1, mp_context=multiprocessing.get_context("spawn")) as executor:
        yield executor


@pytest.fixture(scope="module")
def client(tmp_path_factory):
    with (
        LocalCluster(
            n_workers=2,
            threads_per_worker=1,
            host="127.0.0.1",
            dashboard_address=None,
            scheduler_kwargs={"dashboard_address": "127.0.0.1:0", "dashboard": False},
            local_directory=str(tmp_path_factory.mktemp("dask")),
        ) as cluster,
        Client(cluster, set_as_default=False) as client,
    ):
        yield client


@pytest.mark.parametrize("backend", BACKENDS)
def test_a_process_pool_gives_the_same_matrix(cubic, pool, backend):
    assert norm(cubic.matrix(backend, executor=pool) - cubic.matrix()) < 1e-12


@pytest.mark.parametrize("backend", BACKENDS)
def test_threads_give_the_same_matrix(cubic, backend):
    with ThreadPoolExecutor(3) as threads:
        assert norm(cubic.matrix(backend, executor=threads) - cubic.matrix()) < 1e-12


@pytest.mark.parametrize("backend", ["numpy", "qiskit"])
def test_dask_gives_the_same_matrix(cubic, client, backend):
    assert norm(cubic.matrix(backend, executor=client.get_executor()) - cubic.matrix()) < 1e-12


def test_a_killed_dask_worker_changes_nothing(cubic, client, tmp_path):
    marker = tmp_path / "killed"

    class KilledOnce(WorkerPlugin):
        """Ends the first worker that starts on a batch, with that batch in its hands."""

        def transition(self, key, start, finish, **details):
            if finish == "executing":
                try:
                    marker.touch(exist_ok=False)
                except FileExistsError:
                    return
                marker.write_text(str(os.getpid()))
                os.kill(os.getpid(), signal.SIGKILL)

    before = set(client.run(os.getpid).values())
    client.register_plugin(KilledOnce())
    found = cubic.matrix(executor=client.get_executor(pure=False))
    client.wait_for_workers(2, timeout=60)
    assert before - set(client.run(os.getpid).values()) == {int(marker.read_text())}
    assert norm(found - cubic.matrix()) < 1e-12


def test_a_workers_refusal_reaches_the_caller(pool):
    mixed = qfunm.load("backend", "pennylane", device="default.mixed")
    with pytest.raises(qfunm.QfunmError, match="no state vector"):
        qfunm.encode([[1]]).matrix(mixed, executor=pool)


def test_something_that_is_no_executor_is_refused(cubic, client):
    with pytest.raises(qfunm.QfunmError, match="get_executor"):
        cubic.matrix(executor=client)
