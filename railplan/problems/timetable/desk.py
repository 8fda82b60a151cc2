"""What every method shares within one solve: the grid, the best starts, and the way to the run."""

import time

import numpy as np

from railplan.problems.timetable import kernels
from railplan.problems.timetable.construct import construct, tidy
from railplan.problems.timetable.grid import Grid
from railplan.problems.timetable.plan import Plan
from railplan.problems.timetable.rerouter import Rerouter
from railplan.problems.timetable.schema import Problem
from railplan.problems.timetable.tables import OUT, Ints, Tables, ints
from railplan.problems.timetable.windows import Windows, windows_of
from railplan.run import Run
from railplan.solvers.interface import Source


class Desk:
    """`starts` is the best attempt so far. Until there is a plan, it leaves some trains out."""

    def __init__(self, run: Run[Problem, Plan], grid: Grid, windows: Windows) -> None:
        self.run, self.grid, self.windows = run, grid, windows
        self.tables = Tables(grid, windows)
        self.starts: Ints = np.full(len(grid.operations), OUT)
        self.offer_seconds = 0.0  # how long the checker takes over a plan
        self._router = Rerouter(self.tables, run.options.seed, kernels.rerouting())

    def left_out(self) -> list[int]:
        return [int(train) for train in self.tables.left_out(self.starts)]

    def narrowed(self) -> Windows:
        """The windows that hold every plan as good as the best."""
        best = self.run.best
        return windows_of(self.grid, best.verdict.objective) if best else self.windows

    def build(self, hint: Ints | None = None) -> Ints:
        """Train by train, keeping what it can of the hint."""
        starts = construct(self._router, self.run.checkpoint, hint)
        if len(self.tables.left_out(starts)) or (
            hint is None and self.grid.objective != "transit_time"
        ):
            return starts
        return tidy(self._router, starts, self.run.checkpoint)

    def offer(self, starts: Ints, source: Source) -> None:
        if self.keep(starts) and not self.left_out():
            began = time.monotonic()
            self.run.offer(self.grid.plan(starts.tolist()), source)
            self.offer_seconds = time.monotonic() - began

    def keep(self, starts: Ints) -> bool:
        if better := self.tables.score(starts) <= self.tables.score(self.starts):
            self.starts = starts
        return better

    def adopt(self, found: list[int]) -> Plan | None:
        """The plan for a solver's starts. A solver lets trains idle where that costs nothing, and
        within its tolerances it can break a rule: both are put right here."""
        starts = construct(self._router, lambda: None, ints(found))
        if len(self.tables.left_out(starts)):
            return None
        starts = tidy(self._router, starts, lambda: None)
        self.keep(starts)
        return self.grid.plan(starts.tolist())
