"""Solves a timetable: a plan train by train first, then the MILP or whatever suits the grid."""

import numpy as np

from railplan.problems.timetable import diagnosis, exact, kernels
from railplan.problems.timetable.desk import Desk
from railplan.problems.timetable.grid import FREE, Grid
from railplan.problems.timetable.model import Disjunctions
from railplan.problems.timetable.plan import Plan
from railplan.problems.timetable.schema import Problem
from railplan.problems.timetable.search import search
from railplan.problems.timetable.tables import ints
from railplan.problems.timetable.windows import lower_bound, windows_of
from railplan.run import Run, own_method
from railplan.solvers.interface import Source, Status
from railplan.solvers.model import Model

warm_up = kernels.load


def solve(run: Run[Problem, Plan]) -> None:
    grid = Grid(run.problem)
    windows = windows_of(grid)
    if windows.empty():
        return diagnosis.refute_outright(run, grid, windows.low, windows.high)
    run.tighten(lower_bound(grid, windows.low), own_method("bound from each train alone"))
    desk = Desk(run, grid, windows)
    _first_plan(desk)
    if not run.best:
        diagnosis.refute(desk, run.remaining() / 5)
    if run.outcome() == "infeasible":
        return None
    if run.options.solver != "auto":
        return _settle(desk, *exact.by_milp(desk))
    return None if run.over() else _auto(desk)


def formulate(run: Run[Problem, Plan]) -> Model:
    grid = Grid(run.problem)
    windows = windows_of(grid, run.best.verdict.objective if run.best else None)
    return Disjunctions(grid, windows, run.model()).model


def _first_plan(desk: Desk) -> None:
    run = desk.run
    reason = "No other method improved on the first plan." if run.options.solver == "auto" else None
    source = own_method("earliest paths, train by train", reason)
    if run.start_plan:
        desk.offer(desk.build(ints(desk.grid.starts(run.start_plan))), source)
    desk.offer(desk.build(), source)


def _auto(desk: Desk) -> None:
    run = desk.run
    small = np.count_nonzero(desk.tables.steps.place != FREE) < 300
    if small:
        _settle(desk, *exact.by_cpsat(desk, "The grid is small enough for a proof.", 1))
    if not run.over():
        search(desk, run.remaining() / 10 if small else run.remaining())
    if not run.over():
        _settle(desk, *exact.by_cpsat(desk, "The grid is small enough for a proof."))


def _settle(desk: Desk, status: Status, source: Source) -> None:
    if status == "infeasible":
        diagnosis.blame(desk.run, desk.run.problem.trains, source)
