"""Solves a timetable: a plan train by train first, then the MILP or whatever suits the grid."""

from contextlib import suppress

from railplan.problems.timetable import diagnosis, exact, kernels
from railplan.problems.timetable.desk import Desk
from railplan.problems.timetable.dispatch import first_come, may_queue
from railplan.problems.timetable.grid import Grid
from railplan.problems.timetable.model import Disjunctions
from railplan.problems.timetable.plan import Plan
from railplan.problems.timetable.schema import Problem
from railplan.problems.timetable.search import Search
from railplan.problems.timetable.tables import ints
from railplan.problems.timetable.windows import lower_bound, windows_of
from railplan.run import Run, own_method
from railplan.solvers.interface import SolverUnavailable, Source, Status
from railplan.solvers.model import Model, ModelTooLarge
from railplan.words import count

SMALL = 250  # operations that can move
MOST_FOR_CPSAT = 20_000  # operations; past this it is slow to stop, and takes gigabytes
STALLED = "The search had stopped gaining."

warm_up = kernels.COMPILATION.finish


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
        return _milp_alone(desk)
    return None if run.over() else _auto(desk)


def formulate(run: Run[Problem, Plan]) -> Model:
    grid = Grid(run.problem)
    windows = windows_of(grid, run.best.verdict.objective if run.best else None)
    return Disjunctions(grid, windows, run.model()).model


def _first_plan(desk: Desk) -> None:
    run = desk.run
    reason = "No other method improved on the first plan." if run.options.solver == "auto" else None
    source = own_method("earliest paths, train by train", reason)
    hints = [ints(desk.grid.starts(run.start_plan))] if run.start_plan else []
    for hint in (*hints, None):
        desk.hold(desk.build(hint), source)
        desk.publish(ties=False)
    if may_queue(desk.grid) and not run.over():
        queued = ints(first_come(desk.grid, desk.windows.low))
        desk.hold(desk.build(queued), own_method("first come, first served", reason))
        desk.publish(ties=False)


def _milp_alone(desk: Desk) -> None:
    run = desk.run
    try:
        milp = exact.build_milp(desk)
    except ModelTooLarge as error:  # for any solver, so the plan at hand is the answer
        if not run.best:
            raise
        run.log(str(error))
        run.best.source.reason = str(error)
    else:
        _settle(desk, *exact.by_milp(desk, milp))


def _auto(desk: Desk) -> None:
    """The search and the exact models take turns: the better the plan that a model starts from, the
    narrower its windows."""
    run, movable = desk.run, _movable(desk)
    size = f"{count(movable, 'step')} on contested resources can move"
    if movable <= SMALL:
        reason = f"{size}: few enough to try for a proof."
        seconds = 0.4 if kernels.ready() else 3  # else the search must first be loaded
        _settle(desk, *exact.by_cpsat(desk, reason, seconds, proving=True))
    search = Search(desk, f"{size}: too many for a quick proof.")
    while not desk.finished():
        search.until_it_stalls()
        if movable <= SMALL:
            _prove(desk)
        elif len(desk.starts) <= MOST_FOR_CPSAT and not desk.finished():
            seconds = run.elapsed() / (4 if run.best else 1)
            _settle(desk, *exact.by_cpsat(desk, STALLED, seconds, proving=False))


def _prove(desk: Desk) -> None:
    """Gurobi is the fastest to prove a sum over trains. HiGHS is slower than CP-SAT."""
    run = desk.run
    if run.best and desk.grid.objective != "makespan" and not desk.finished():
        with suppress(ModelTooLarge, SolverUnavailable):
            _, source = exact.by_milp(desk, exact.build_milp(desk), "gurobi", run.remaining() / 3)
            source.reason = "Gurobi is licensed, and the grid is small enough to try for a proof."
    if not desk.finished():
        _settle(desk, *exact.by_cpsat(desk, STALLED, run.remaining() * 0.7, proving=True))


def _movable(desk: Desk) -> int:
    windows = desk.narrowed()
    places = desk.grid.places
    return sum(windows.low[k] < windows.high[k] for place in places for k in place.operations)


def _settle(desk: Desk, status: Status, source: Source) -> None:
    if status == "infeasible":
        diagnosis.blame(desk.run, desk.run.problem.trains, source)
