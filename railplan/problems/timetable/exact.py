"""Runs the exact models: the MILP on the solver named, or CP-SAT behind `auto`."""

from typing import Any

from railplan.milp import solve_exactly, solve_model
from railplan.problems.timetable.desk import Desk
from railplan.problems.timetable.grid import Grid
from railplan.problems.timetable.model import Disjunctions
from railplan.problems.timetable.windows import Windows
from railplan.run import Run
from railplan.solvers.interface import Source, Status

MILP, INTERVALS = "disjunctive MILP", "interval model"
ROUGH_UP_TO = 10_000  # ticks in a window for which the solvers' usual tolerances will do
FINE = {"gurobi": {"IntFeasTol": 1e-9}, "highs": {"mip_feasibility_tolerance": 1e-8}}


def build_milp(desk: Desk) -> Disjunctions:
    return Disjunctions(desk.grid, desk.narrowed(), desk.run.model())


def by_milp(
    desk: Desk, milp: Disjunctions, solver: str | None = None, seconds: float | None = None
) -> tuple[Status, Source]:
    run = desk.run
    solution, source = solve_exactly(
        run,
        milp.model,
        MILP,
        lambda values: desk.adopt(milp.decode(values)),
        diagnose=False,
        start=milp.encode(desk.starts.tolist()) if run.best else None,
        seconds=seconds,
        parameters=_tolerances(Windows(milp.low, milp.high)),
        solver=solver,
    )
    return solution.status, source


def by_cpsat(
    desk: Desk, reason: str, seconds: float | None, proving: bool
) -> tuple[Status, Source]:
    # Imported here because OR-Tools takes longer to load than many grids take to solve.
    from railplan.cpsat import solve_cpsat
    from railplan.problems.timetable.intervals import Intervals

    run = desk.run
    run.begin_building()
    intervals = Intervals(desk.grid, desk.narrowed(), run.checkpoint)
    intervals.hint(desk.starts.tolist())
    status, source, _ = solve_cpsat(
        run,
        intervals.model,
        INTERVALS,
        reason,
        decode=lambda read: desk.adopt(intervals.decode(read)),
        as_bound=intervals.as_bound,
        seconds=seconds,
        parameters=_provers(desk) if proving and run.best else None,
    )
    return status, source


def _provers(desk: Desk) -> dict[str, Any]:
    """With few workers CP-SAT would spend half on improving plans, which the search does better.
    The LP helps with a sum over trains, and only slows the proof of a makespan."""
    threads, makespan = desk.run.options.threads, desk.grid.objective == "makespan"
    shared = {"use_precedences_in_disjunctive_constraint": False}
    if threads == 1:
        return shared | {"linearization_level": 0 if makespan else 2}
    pair = ["no_lp" if makespan else "max_lp", "core"]
    return shared | ({"num_full_subsolvers": 2, "subsolvers": pair} if threads < 8 else {})


def decide(
    run: Run[Any, Any], grid: Grid, windows: Windows, seconds: float
) -> tuple[Status, Source]:
    """Whether any grid has a plan at all. Nothing is offered or claimed."""
    if run.options.solver != "auto":
        model = Disjunctions(grid, windows, run.model(), costed=False).model
        solution, source = solve_model(
            run, model, MILP, seconds=seconds, parameters=_tolerances(windows), quiet=True
        )
        return solution.status, source
    from railplan.cpsat import solve_cpsat
    from railplan.problems.timetable.intervals import Intervals

    intervals = Intervals(grid, windows, run.checkpoint, costed=False)
    reason = "Some trains found no path, so the trains around them were tried exactly."
    return solve_cpsat(run, intervals.model, INTERVALS, reason, seconds=seconds, quiet=True)[:2]


def _tolerances(windows: Windows) -> Any:
    """A binary that is nearly 0, times a wide window, is time that trains do not have."""
    widest = max((b - a for a, b in zip(windows.low, windows.high, strict=True)), default=0)
    return FINE if widest > ROUGH_UP_TO else None
