"""What only a real process shows: imports, pipes, signals, encodings and terminals."""

import os
import re
import signal
from contextlib import suppress
from pathlib import Path

import pytest

import qfunm

posix = pytest.mark.skipif(os.name != "posix", reason="needs pipes, signals and terminals")
COMMANDS = ["run", "plan", "export", "trace", "logdet", "plugins", "check"]

# A backend that reports a quarter of its work done, and then waits for Ctrl-C.
STUCK = """
import time
import qfunm

class Stuck(qfunm.Backend):
    export = sample = None

    def run(self, circuit, states):
        time.sleep(1.1)
        qfunm.report_progress("simulation", 1, 4)
        time.sleep(60)

@qfunm.hookimpl
def qfunm_backend():
    return Stuck()
"""


@pytest.mark.parametrize("command", ["", *COMMANDS])
def test_help_has_examples(cli, command):
    outcome = cli(f"{command} --help")
    assert outcome.status == 0
    assert f"  qfunm {command}" in outcome.out.partition("Examples:")[2]


def test_no_arguments_and_version(cli):
    assert all(command in cli("").out for command in COMMANDS)
    assert cli("--version").out == f"qfunm {qfunm.__version__}\n"


@pytest.mark.parametrize("line", ["run --help", "plugins"])
def test_help_and_listing_import_no_numpy_and_no_plugin(spawn, line):
    process = spawn(line, python=["-X", "importtime"])
    log = process.communicate()[1].decode()
    packages = {row.rpartition("|")[2].strip().partition(".")[0] for row in log.splitlines()}
    assert process.returncode == 0
    assert "typer" in packages
    assert not packages & {"numpy", "scipy", "matplotlib", "qfunm_plugins", "qiskit", "cirq"}


@posix
@pytest.mark.parametrize("line", ["plugins", "--help"])
def test_a_closed_pipe_is_quiet(spawn, line):
    reader, writer = os.pipe()
    os.close(reader)
    process = spawn(line, stdout=writer, env={"PYTHONUNBUFFERED": ""})
    os.close(writer)
    assert (process.communicate()[1], process.returncode) == (b"", 141)


@pytest.mark.skipif(not os.path.exists("/dev/full"), reason="needs /dev/full")
@pytest.mark.parametrize("line", ["plugins", "--help"])
def test_a_full_stdout_is_refused(spawn, line):
    with open("/dev/full", "wb") as full:
        process = spawn(line, stdout=full, env={"PYTHONUNBUFFERED": ""})
    error = process.communicate()[1]
    assert (process.returncode, error.count(b"\n")) == (2, 1)
    assert error.startswith(b"Error: ")


def test_an_ascii_pipe_gets_spelt_out_text_and_no_bars(spawn):
    Path("é.csv").write_text("2\n")
    process = spawn("run inverse é.csv", env={"PYTHONIOENCODING": "ascii"})
    out, error = process.communicate()
    assert (process.returncode, error) == (0, b"")
    assert out.startswith(rb"inverse of \xe9.csv (1 x 1)")


def read_terminal(terminal, until=None):
    seen = b""
    with suppress(OSError):
        while not (until and re.search(until, seen)) and (more := os.read(terminal, 4096)):
            seen += more
    return seen


@posix
def test_a_terminal_gets_a_bar_and_its_cursor_back_after_ctrl_c(spawn, install):
    install("stuck", "backend", "stuck", STUCK)
    terminal, device = os.openpty()
    process = spawn(
        "run inverse real.csv --backend stuck",
        stderr=device,
        env={"TERM": "xterm"},
        # A test run in the background hands on an ignored SIGINT.
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    )
    os.close(device)
    bar = rb"simulation.* 25%  \d+:\d\d left"
    assert re.search(bar, read_terminal(terminal, bar))
    process.send_signal(signal.SIGINT)
    rest = read_terminal(terminal)
    os.close(terminal)
    assert (process.communicate()[0], process.returncode) == (b"", 130)
    assert b"\x1b[?25h" in rest
    assert rest.endswith(b"Interrupted.\r\n")


@posix
def test_the_comparison_fits_a_narrow_terminal(spawn):
    terminal, device = os.openpty()
    flags = "--quadrature double-exponential --construction paper"
    line = f"plan inverse complex.npy --tol 0.01 --compare {flags}"
    process = spawn(line, stdout=device, env={"TERM": "dumb", "COLUMNS": "80"})
    os.close(device)
    lines = read_terminal(terminal).decode().splitlines()
    os.close(terminal)
    assert (process.communicate()[1], process.returncode) == (b"", 0)
    assert sum(line.startswith("double-") for line in lines) >= 4
    assert max(map(len, lines)) <= 80
