"""``qfunm plan``: what the circuit would cost, and how far it would be from f(A)."""

from dataclasses import asdict
from pathlib import PurePath

from rich.text import Text

from qfunm.cli import comparing
from qfunm.cli.bars import progress_bars
from qfunm.cli.digits import bound, count
from qfunm.cli.flags import Flags
from qfunm.cli.job import Job, read_job, read_state
from qfunm.cli.summary import circuit_facts, facts, figures, title
from qfunm.cli.terminal import note, plain, show, show_json, table
from qfunm.files.writing import ARRAY_SUFFIXES, check_writable, write_atomically
from qfunm.planning.picture import PICTURE_SUFFIXES, rendered, require_matplotlib
from qfunm.planning.result import Plan
from qfunm.progress import part_of_stage
from qfunm.registry.loading import resolve

_GATES = {
    "two_qubit_gates": "two-qubit gates",
    "rotations": "rotations",
    "toffolis": "Toffolis",
    "t_gates": "T gates",
}


def plan(
    function: str,
    file: str,
    flags: Flags,
    tol: float,
    compare: bool,
    plot: str | None,
    as_json: bool,
    backend: str | None,
    state: str | None,
    output: str | None,
) -> None:
    """Report one plan or a comparison, and draw the cheapest if asked."""
    if plot is not None:
        check_writable(plot, PICTURE_SUFFIXES)
        require_matplotlib()
    with progress_bars():
        job = read_job(function, file, flags)
        _check_flags_of_run(job, backend, state, output)
        trials = comparing.trials(job, tol) if compare else []
        best = comparing.cheapest(trials) if compare else job.plan(tol)
        if plot is not None:
            with part_of_stage("drawing", 0, 1):
                write_atomically(plot, rendered(best.plot(), PurePath(plot).suffix))

    if compare and as_json:
        rows = [comparing.record(trial, job) for trial in trials]
        show_json({"function": function, "dimension": job.dimension, "comparison": rows})
    elif compare:
        show(title(function, file, job), "", *comparing.lines(trials, job, tol))
    elif as_json:
        details = {"kappa": best.kappa, "bound": best.bound, "budget": best.budget}
        resources = asdict(best.resources())
        show_json(figures(function, job, best) | details | {"resources": resources})
    else:
        show(title(function, file, job))
        _show_plan(job, best)
    if plot is not None:
        note(f"Wrote {plot}.")


def _check_flags_of_run(job: Job, backend: str | None, state: str | None, out: str | None) -> None:
    """Refuse what ``run`` would, so that ``plan`` in its place is a dry run."""
    if backend is not None:
        resolve("backend", backend)
    if state is not None:
        read_state(state, job)
    if out is not None:
        check_writable(out, ARRAY_SUFFIXES)
        note(f"Note: plan simulates nothing, so {out} is not written.")


def _show_plan(job: Job, plan: Plan) -> None:
    kappa = (f"{plan.kappa:.4g}", "the polynomial inverts singular values down to 1/kappa")
    show(*facts(circuit_facts(job, plan) | {"kappa": kappa}), "", plain("Error by source", "bold"))
    budget: list[list[Text | str]] = [
        [source.replace("_", " "), plain(bound(error), "cyan"), f"{error / plan.epsilon:.0%}"]
        for source, error in plan.budget.items()
    ]
    show(*table(budget, right={2}, indent=2), "", plain("Resources", "bold"))
    resources = asdict(plan.resources())
    gates = [(label, plain(count(resources[key]), "cyan")) for key, label in _GATES.items()]
    show(*table(gates, right={1}, indent=2))
