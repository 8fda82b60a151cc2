"""One solve in progress: its clock, its best plan so far, and what has been proven."""

import threading
import time
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from importlib.metadata import version
from typing import Any, Generic

from railplan.findings import Rule, Verdict
from railplan.options import Options
from railplan.problems.kind import Kind, PlanT, ProblemT
from railplan.solvers.interface import Source, Status
from railplan.solvers.model import Model
from railplan.words import number

VERSION = version("railplan")


class OutOfTime(Exception):
    """Leaves an engine from any depth. The run ends with what it has."""


class BrokenEngine(RuntimeError):
    """An engine contradicted the checker. That is a bug, and fails the job."""


@dataclass(frozen=True)
class Watcher:
    """How the caller follows and stops a run. Each may be called often, from any thread."""

    stop_requested: Callable[[], bool] = lambda: False
    changed: Callable[["Run[Any, Any]"], None] = lambda run: None
    log: Callable[[str], None] = lambda text: None


@dataclass(frozen=True, eq=False)
class Incumbent(Generic[PlanT]):
    plan: PlanT
    verdict: Verdict
    source: Source


def own_method(method: str, reason: str | None = None, compiled: bool = False) -> Source:
    """The source of a plan from one of Railplan's own algorithms."""
    by = f", compiled with Numba {version('numba')}" if compiled else ""
    return Source("railplan", VERSION, method + by, reason)


class Run(Generic[ProblemT, PlanT]):
    """Engines report here, from any thread. No plan is kept that the checker has not passed.

    `start_plan` may be partial or break rules. When it is valid it is already `best`.
    """

    def __init__(
        self,
        kind: Kind[ProblemT, PlanT],
        problem: ProblemT,
        options: Options,
        watcher: Watcher | None = None,
    ) -> None:
        self.kind, self.problem, self.options = kind, problem, options
        self.watcher = watcher or Watcher()
        self.start_plan: PlanT | None = None
        self.best: Incumbent[PlanT] | None = None
        self.bound: float | None = None
        self.conflicts: list[Rule] | None = None
        self.explain: Callable[[PlanT], dict[str, Any]] | None = None  # for explanation_schema
        self.last_source: Source | None = None  # for the statistics of a run with no plan
        self.proved_by: Source | None = None
        self.build_seconds = 0.0
        self.lock = threading.RLock()
        self._sign = -1 if kind.maximise else 1
        self._began = time.monotonic()
        self._building_since: float | None = None

    def elapsed(self) -> float:
        return time.monotonic() - self._began

    def remaining(self) -> float:
        return max(0.0, self.options.time_limit - self.elapsed())

    def stopped(self) -> bool:
        """Time is up, or the caller has asked to stop."""
        return self.remaining() <= 0 or self.watcher.stop_requested()

    def over(self) -> bool:
        """Stopped, or nothing is left to prove."""
        return self.stopped() or self.outcome() in ("optimal", "infeasible")

    def checkpoint(self) -> None:
        if self.stopped():
            raise OutOfTime

    def log(self, line: str) -> None:
        self.watcher.log(f"[{self.elapsed():7.2f}s] {line}\n")

    def model(self, maximise: bool = False) -> Model:
        """A new model, whose building counts as `build_seconds` and ends when time is up."""
        self.begin_building()
        return Model(maximise, self.checkpoint)

    def begin_building(self) -> None:
        self._building_since = time.monotonic()

    def end_building(self) -> None:
        since, self._building_since = self._building_since, None
        if since is not None:
            self.build_seconds += time.monotonic() - since

    def start_from(self, plan: PlanT, method: str) -> None:
        verdict = self.kind.check(self.problem, plan)
        if verdict.violations:
            self.log(f"The {method} serves only as a hint: {verdict.violations[0].message!r}")
        else:
            self._keep(Incumbent(plan, verdict, own_method(method)), ties=False)
        self.start_plan = self.best.plan if self.best else plan

    def offer(self, plan: PlanT, source: Source, *, ties: bool = False) -> Verdict:
        """Checks a plan and keeps it if it is the best so far (with `ties`, or as good)."""
        verdict = self.kind.check(self.problem, plan)
        if verdict.violations:
            raise BrokenEngine(f"{source.method} broke a rule: {verdict.violations[0].message}")
        self._keep(Incumbent(plan, verdict, source), ties)
        return verdict

    def tighten(self, bound: float, source: Source) -> None:
        """Takes a bound on the objective of the problem as posed, in the result's unit."""
        with self.lock:
            if self.bound is not None and self._sign * bound <= self._sign * self.bound:
                return
            self.bound = bound
            self._reconcile()
            if self.best and self.best.verdict.rank is None and self._within_gap():
                self.proved_by = self.proved_by or source
        self.watcher.changed(self)

    def prove_optimal(self, source: Source, bound: float | None = None) -> None:
        """The best plan is optimal in every step of its objective: exactly, or within
        `options.gap` of `bound`."""
        with self.lock:
            if self.best is None:
                raise BrokenEngine(f"{source.method} claimed an optimum without a plan.")
            self.proved_by = source
            self.tighten(self.best.verdict.objective if bound is None else bound, source)

    def prove_infeasible(self, conflicts: Iterable[Rule], source: Source) -> None:
        with self.lock:
            if self.best:
                raise BrokenEngine(f"{source.method} called a problem with a plan infeasible.")
            self.conflicts, self.bound = list(conflicts), None
            self.last_source = self.proved_by = source
        self.watcher.changed(self)

    def gap(self) -> float | None:
        if self.best is None or self.bound is None:
            return None
        objective = self.best.verdict.objective
        distance = self._sign * (objective - self.bound)
        if distance <= 1e-6 + 1e-12 * abs(objective):
            return 0.0
        return distance / (abs(objective) or abs(self.bound))

    def outcome(self) -> Status:
        if self.best is None:
            return "unknown" if self.conflicts is None else "infeasible"
        single = self.best.verdict.rank is None
        return "optimal" if self.proved_by or (single and self._within_gap()) else "feasible"

    def _within_gap(self) -> bool:
        gap = self.gap()
        return gap is not None and gap <= self.options.gap

    def _rank(self, verdict: Verdict) -> tuple[float, ...]:
        return tuple(round(step, 7) for step in verdict.rank or (self._sign * verdict.objective,))

    def _keep(self, found: Incumbent[PlanT], ties: bool) -> None:
        with self.lock:
            rank = self._rank(found.verdict)
            old = self._rank(self.best.verdict) if self.best else None
            if old is not None and (rank > old or (rank == old and not ties)):
                return
            self.best = found
            self._reconcile()
        if rank != old:
            self.log(f"Plan {number(found.verdict.objective)} from {found.source.method}")
        self.watcher.changed(self)

    def _reconcile(self) -> None:
        """A bound may pass the objective by a solver's tolerance, and by no more."""
        if self.best is None or self.bound is None:
            return
        objective = self.best.verdict.objective
        excess = self._sign * (self.bound - objective)
        if excess > 1e-3 + 1e-6 * abs(objective):
            raise BrokenEngine(f"The bound {self.bound} is past a valid plan's {objective}.")
        if excess > 0:
            self.bound = objective
