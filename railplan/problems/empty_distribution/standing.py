"""Where a run stands: its best plan's figures, and whether that plan has met the bound."""

from typing import Any, NamedTuple

from railplan.run import Run
from railplan.solvers.interface import Source


class Standing(NamedTuple):
    """In lot-seconds."""

    travel: int
    waiting: int


def standing(run: Run[Any, Any]) -> Standing:
    assert run.best
    metrics = run.best.verdict.metrics
    return Standing(metrics["travel"], metrics["waiting"])


def settle(run: Run[Any, Any], source: Source) -> None:
    """A bound on waiting is given only once the least travel is proven, so to meet it proves both
    steps."""
    with run.lock:
        gap = run.gap()
        if gap is not None and gap <= run.options.gap and not run.proved_by:
            run.prove_optimal(source, run.bound)
