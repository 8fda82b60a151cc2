"""Runs the annealing within a run: its rounds, its threads, and the wait for its compiled code."""

import threading
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from functools import cache
from importlib import import_module
from itertools import count
from typing import Any

import numpy as np

from railplan.problems.empty_distribution.formations import Formation, Schedule, plan_of
from railplan.problems.empty_distribution.plan import Plan
from railplan.problems.empty_distribution.problem import Problem
from railplan.problems.empty_distribution.standing import settle
from railplan.problems.empty_distribution.tables import Board, Heat, Layout
from railplan.problems.empty_distribution.timing import Timing
from railplan.run import Run, own_method

_LOADER = "compile the annealing of empty lots"
_REASON = "Annealing finds little waiting sooner than the MILP, which then has less to search."
_FIRST_MOVES = 1000  # a train, in the first round; each round doubles it
_BRIEF_ROUNDS = 5
_HOT, _COLD = 0.4, 0.01  # in typical loading times of a lot
_TRAVEL_WEIGHTS = 1000.0, 10.0, 3.0  # in turn: more travel for a while may lead to another day
_SLICE_SECONDS = 0.03


@cache
def compiled() -> Any:
    return import_module("railplan.problems.empty_distribution.annealing")


def _await_compiled(give_up: Callable[[], bool]) -> bool:
    """Numba cannot be interrupted, so it works in a thread that ends when the cache is filled."""
    loader = next((thread for thread in threading.enumerate() if thread.name == _LOADER), None)
    if loader is None and not compiled.cache_info().currsize:
        loader = threading.Thread(target=compiled, name=_LOADER)
        loader.start()
    while loader and loader.is_alive() and not give_up():
        loader.join(_SLICE_SECONDS)
    return bool(compiled.cache_info().currsize)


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
        self._best, self._record = self._layout.encode(start), (np.inf, np.inf)
        self._moves_a_second = np.inf
        self._source = own_method("simulated annealing", _REASON, compiled=True)

    def briefly(self) -> None:
        run = self._run
        patience = run.elapsed() + min(2, run.remaining() / 4)
        deadline = run.elapsed() + run.remaining() / 2
        if _await_compiled(lambda: run.stopped() or run.elapsed() > patience):
            for _ in range(_BRIEF_ROUNDS):
                self._round(deadline, run.over)

    def to_the_end(self) -> None:
        with self.meanwhile(self._run.options.threads - 1):
            self._repeat(self._run.over)

    @contextmanager
    def meanwhile(self, threads: int) -> Iterator[None]:
        done = threading.Event()
        with ThreadPoolExecutor(max(1, threads)) as pool:
            tasks = [
                pool.submit(self._repeat, lambda: done.is_set() or self._run.over())
                for _ in range(threads)
            ]
            try:
                yield
            finally:
                done.set()
        for task in tasks:
            task.result()

    def _repeat(self, over: Callable[[], bool]) -> None:
        if _await_compiled(over):
            while not over():
                self._round(self._run.options.time_limit, over)

    def _round(self, deadline: float, over: Callable[[], bool]) -> None:
        """Heats the best schedule and cools it, in slices short enough to stop between."""
        run, kernel, tables = self._run, compiled(), self._layout.tables
        number, began = next(self._rounds), run.elapsed()
        affordable = self._moves_a_second * max(0.9 * (deadline - began), _SLICE_SECONDS)
        moves = int(min(_FIRST_MOVES * self._trains * 2 ** min(number, 10), affordable)) + 1
        weight = _TRAVEL_WEIGHTS[number % len(_TRAVEL_WEIGHTS)] if self._travel_first else 1.0
        board, room = self._layout.board(f"{run.options.seed} {number}"), kernel.scratch(tables)
        kernel.load(tables, board, self._best)
        cooling = (_COLD / _HOT) ** (1 / moves)
        made, size, next_offer = 0, 1000, began
        while made < moves and not over() and run.elapsed() < deadline:
            heat = Heat(_HOT * self._scale * cooling**made, cooling, weight)
            size = min(size, moves - made)
            kernel.anneal(tables, board, room, heat, size, self._travel_first)
            made += size
            self._moves_a_second = made / max(1e-6, run.elapsed() - began)
            size = min(4 * size, int(self._moves_a_second * _SLICE_SECONDS) + 1)
            if (now := run.elapsed()) >= next_offer:
                self._offer(board)
                next_offer = now + 10 * (run.elapsed() - now)  # checking a plan takes time too
        self._offer(board)

    def _offer(self, board: Board) -> None:
        run, record = self._run, (board.record[0], board.record[1])
        with run.lock:
            if record >= self._record:
                return
            self._best, self._record = board.best.copy(), record
        run.offer(plan_of(self._layout.decode(board.best)), self._source)
        settle(run, self._source)
