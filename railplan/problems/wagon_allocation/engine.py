"""Solves a wagon allocation."""

from railplan.milp import solve_exactly
from railplan.problems.wagon_allocation.model import Allocation
from railplan.problems.wagon_allocation.plan import Plan
from railplan.problems.wagon_allocation.schema import Problem
from railplan.run import Run
from railplan.solvers.model import Model


def solve(run: Run[Problem, Plan]) -> None:
    allocation = Allocation(run.problem, run.model(maximise=True))
    solve_exactly(
        run,
        allocation.model,
        "allocation MILP",
        allocation.decode,
        start=allocation.encode(run.start_plan) if run.start_plan else None,
        diagnosis=lambda: Allocation(run.problem, run.model(), diagnosing=True).model,
    )


def formulate(run: Run[Problem, Plan]) -> Model:
    return Allocation(run.problem, run.model(maximise=True)).model
