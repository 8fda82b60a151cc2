"""Solves a wagon allocation, then explains it."""

import threading
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from typing import Any

from railplan.milp import solve_exactly
from railplan.problems.wagon_allocation.first_plan import offer_first_plan
from railplan.problems.wagon_allocation.model import Allocation
from railplan.problems.wagon_allocation.obstacles import shortfalls
from railplan.problems.wagon_allocation.plan import Plan
from railplan.problems.wagon_allocation.schema import Problem
from railplan.problems.wagon_allocation.search import improve
from railplan.problems.wagon_allocation.wagon_value import WagonValues
from railplan.run import OutOfTime, Run
from railplan.solvers.model import Model

SMALL_CELLS = 200  # clients × days: up to here the MILP has a plan at once
HEAD_START_SECONDS = 0.5  # most problems are proven by then, and need no search
ALONE_SHARE = 0.25  # of the time, for the whole MILP, when there is only one core
EXPLAINING_SHARE, MOST_EXPLAINING_SECONDS = 0.15, 5
SECONDS_A_CELL = 0.0006  # kept back from the search, to value one more wagon


def solve(run: Run[Problem, Plan]) -> None:
    values: list[dict[str, Any]] = []
    run.explain = lambda plan: {"clients": shortfalls(run.problem, plan), "pools": values}
    allocation = Allocation(run.problem, run.model(maximise=True))
    if run.options.solver == "auto" and len(allocation.load) > SMALL_CELLS:
        offer_first_plan(run, allocation)
    kept = _kept_back(run, allocation)

    def late() -> bool:
        return run.best is not None and run.remaining() <= kept

    with suppress(OutOfTime):
        if run.options.solver != "auto":
            _solve_whole(run, allocation, late, run.options.threads)
        elif run.options.threads > 1:
            _solve_beside_search(run, allocation, late)
        else:
            _solve_then_search(run, allocation, late)
    if run.best:
        seconds = min(MOST_EXPLAINING_SECONDS, max(0.5, run.elapsed()))
        values += WagonValues(run, allocation, run.best.plan).find(seconds)


def formulate(run: Run[Problem, Plan]) -> Model:
    return Allocation(run.problem, run.model(maximise=True)).model


def _kept_back(run: Run[Problem, Plan], allocation: Allocation) -> float:
    return min(SECONDS_A_CELL * len(allocation.load), EXPLAINING_SHARE * run.options.time_limit)


def _solve_whole(
    run: Run[Problem, Plan], allocation: Allocation, until: Callable[[], bool], threads: int
) -> None:
    start = run.best.plan if run.best else run.start_plan
    solve_exactly(
        run,
        allocation.model,
        "allocation MILP",
        allocation.decode,
        start=allocation.encode(start) if start else None,
        diagnosis=lambda: Allocation(run.problem, run.model(), diagnosing=True).model,
        threads=threads,
        until=until,
        # HiGHS does not hear `until` inside a long LP.
        seconds=max(0, run.remaining() - _kept_back(run, allocation)) if run.best else None,
    )


def _solve_beside_search(
    run: Run[Problem, Plan], allocation: Allocation, late: Callable[[], bool]
) -> None:
    """The whole MILP gives the bound, and perhaps the proof. The search gives better plans."""
    ended = threading.Event()

    def search() -> None:
        ended.wait(HEAD_START_SECONDS)
        while not run.best and not ended.wait(0.05):
            pass
        improve(run, allocation, lambda: ended.is_set() or late() or run.over())

    with ThreadPoolExecutor(1) as beside:
        searching = beside.submit(search)
        try:
            _solve_whole(run, allocation, late, run.options.threads - 1)
        finally:
            ended.set()
    searching.result()


def _solve_then_search(
    run: Run[Problem, Plan], allocation: Allocation, late: Callable[[], bool]
) -> None:
    def past(share: float) -> Callable[[], bool]:
        return lambda: run.best is not None and run.elapsed() > share * run.options.time_limit

    _solve_whole(run, allocation, past(ALONE_SHARE), 1)
    improve(run, allocation, lambda: run.over() or past(1 - ALONE_SHARE)())
    if not run.over():  # from a better plan, the proof may now be in reach
        _solve_whole(run, allocation, late, 1)
