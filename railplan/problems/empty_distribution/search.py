"""Runs the annealing within a run: its rounds, its threads, and the wait for its compiled code."""

import threading
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from importlib import import_module
from itertools import count
from math import inf
from typing import Any, NamedTuple

import numpy as np

from railplan.compiling import Compilation
from railplan.problems.empty_distribution.formations import Formation, Schedule, plan_of
from railplan.problems.empty_distribution.plan import Plan
from railplan.problems.empty_distribution.problem import Problem
from railplan.problems.empty_distribution.standing import settle
from railplan.problems.empty_distribution.tables import Board, Heat, Layout
from railplan.problems.empty_distribution.timing import Timing
from railplan.run import Run, own_method

_REASON = "Annealing finds little waiting sooner than the MILP, which then has less to search."
_FIRST_MOVES = 1500  # a train, in each of the first rounds; they double after every kind of round
_BRIEF_MOVES = 1000  # times trains squared, since the MILP that follows slows about as fast
_MOST_THREADS = 16
_SLICE_SECONDS = 0.03


class _Round(NamedTuple):
    """Temperatures are in typical loading times of a lot."""

    hot: float
    cold: float
    travel_weight: float


_ROUNDS = (
    _Round(0.4, 0.02, 1000.0),
    _Round(0.06, 0.04, 1000.0),  # keeps a good plan while its last queues drift to a free gap
    _Round(2.0, 0.03, 10.0),  # gets over long holds, and may travel more on the way to another day
)


def _annealing() -> Any:
    return import_module("railplan.problems.empty_distribution.annealing")


KERNELS = Compilation(_annealing)


class Search:
    """Anneals from `start`. With `travel_first` no saving in waiting makes up for more travel."""

    def __init__(
        self,
        run: Run[Problem, Plan],
        timing: Timing,
        formations: Sequence[Formation],
        start: Schedule,
        travel_first: bool,
    ) -> None:
        self._run, self._travel_first = run, travel_first
        self._layout = Layout(run.problem, timing, formations)
        tables = self._layout.tables
        self._scale = max(60.0, float(np.median(tables.loading / tables.lots)))
        self._trains, self._rounds = len(start), count()
        self._best, self._record = self._layout.encode(start), (inf, inf)
        self._moves_a_second, self._moves = inf, 0
        self._source = own_method("simulated annealing", _REASON, compiled=True)

    def briefly(self, patience: float = inf) -> None:
        """Takes half the time at most, and waits `patience` seconds at most for a compile."""
        run = self._run
        deadline = run.elapsed() + run.remaining() / 2
        enough = _BRIEF_MOVES * max(self._trains, 25) * self._trains
        latest = min(deadline, run.elapsed() + patience)
        if KERNELS.finish(lambda: run.stopped() or run.elapsed() > latest):
            self._on_every_thread(deadline, lambda: self._moves > enough or run.over())

    def to_the_end(self) -> None:
        self._on_every_thread(self._run.options.time_limit, self._run.over)

    @contextmanager
    def meanwhile(self, deadline: float = inf) -> Iterator[None]:
        """Anneals on every thread but the caller's."""
        run, done = self._run, threading.Event()
        deadline = min(deadline, run.options.time_limit)
        threads = min(run.options.threads, _MOST_THREADS) - 1
        with ThreadPoolExecutor(max(1, threads)) as pool:
            tasks = [
                pool.submit(self._repeat, deadline, lambda: done.is_set() or run.over())
                for _ in range(threads)
            ]
            try:
                yield
            finally:
                done.set()
        for task in tasks:
            task.result()

    def _on_every_thread(self, deadline: float, over: Callable[[], bool]) -> None:
        with self.meanwhile(deadline):
            self._repeat(deadline, over)

    def _repeat(self, deadline: float, over: Callable[[], bool]) -> None:
        if KERNELS.finish(over):
            while not over() and self._run.elapsed() < deadline:
                self._round(deadline, over)

    def _round(self, deadline: float, over: Callable[[], bool]) -> None:
        """Heats the best schedule and cools it, in slices short enough to stop between."""
        run, kernel, tables = self._run, _annealing(), self._layout.tables
        number, began = next(self._rounds), run.elapsed()
        affordable = self._moves_a_second * max(0.9 * (deadline - began), _SLICE_SECONDS)
        doublings, kind = divmod(number, len(_ROUNDS))
        moves = int(min(_FIRST_MOVES * self._trains * 2 ** min(doublings, 10), affordable)) + 1
        hot, cold, weight = _ROUNDS[kind]
        weight = weight if self._travel_first else 1.0
        board, room = self._layout.board(f"{run.options.seed} {number}"), kernel.scratch(tables)
        kernel.load(tables, board, self._best)
        cooling = (cold / hot) ** (1 / moves)
        made, size, next_offer = 0, 1000, began
        while made < moves and not over() and run.elapsed() < deadline:
            cooled = cooling**made
            heat = Heat(
                hot * self._scale * cooled, cooling, weight, self._vacancy_cost(hot * cooled)
            )
            size = min(size, moves - made)
            kernel.anneal(tables, board, room, heat, size, self._travel_first)
            made += size
            self._moves += size
            self._moves_a_second = made / max(1e-6, run.elapsed() - began)
            size = min(4 * size, int(self._moves_a_second * _SLICE_SECONDS) + 1)
            if (now := run.elapsed()) >= next_offer:
                self._offer(board)
                next_offer = now + 10 * (run.elapsed() - now)  # checking a plan takes time too
        self._offer(board)

    def _vacancy_cost(self, temperature: float) -> float:
        """Cheap only at the start of a hot round, so that every round ends with none."""
        return self._scale / temperature

    def _offer(self, board: Board) -> None:
        run, record = self._run, (board.record[0], board.record[1])
        with run.lock:
            if record >= self._record:
                return
            self._best, self._record = board.best.copy(), record
        run.offer(plan_of(self._layout.decode(board.best)), self._source)
        settle(run, self._source)
