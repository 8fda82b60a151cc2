"""From a request to a finished run."""

from contextlib import suppress
from typing import Any

from railplan.request import Request
from railplan.run import OutOfTime, Run, Watcher
from railplan.solvers.choice import refuse_disallowed


def begin(request: Request, watcher: Watcher | None = None, earlier: Any = None) -> Run[Any, Any]:
    """A run that holds its start plans. `earlier` is the plan of another attempt or job."""
    refuse_disallowed(request.options.solver)
    run = Run(request.kind, request.problem, request.options, watcher)
    for plan, method in ((request.start_plan, "start plan"), (earlier, "earlier plan")):
        if plan is not None:
            run.start_from(plan, method)
    return run


def complete(run: Run[Any, Any]) -> Run[Any, Any]:
    with suppress(OutOfTime):
        run.kind.engine().solve(run)
    run.end_building()
    run.log(f"Outcome: {run.outcome()}")
    return run


def run_request(request: Request, watcher: Watcher | None = None) -> Run[Any, Any]:
    return complete(begin(request, watcher))
