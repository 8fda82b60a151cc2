"""Rounds of annealing on one thread, each from the best plan so far."""

import random
from collections.abc import Callable

from railplan.problems.unit_trains.annealing import RECORD, Layout, Work, anneal
from railplan.problems.unit_trains.board import Board
from railplan.problems.unit_trains.dispatch import retime
from railplan.problems.unit_trains.network import UNLOAD
from railplan.problems.unit_trains.tables import schedule_in, work_from
from railplan.run import own_method

_BATCH_SECONDS = 0.02
_COLD = 0.03  # of a service
_AMPLE_MOVES = 3000  # for each train: a round with fewer would not recover from the full heat


class Search:
    def __init__(self, board: Board, layout: Layout, thread: int, over: Callable[[], bool]) -> None:
        self._board, self._layout, self._over = board, layout, over
        self._dice = random.Random(f"{board.run.options.seed}/{thread}")
        self._moves = 20  # in a batch, which follows the speed
        self._seconds = 0.002 * min(board.network.demand, 100)
        reason = "Annealing finds good plans soonest where the exact methods are slow."
        self._source = own_method("simulated annealing", reason, compiled=True)
        self._source.iterations = 0

    def keep_on(self) -> None:
        while not self._over():
            self.round()

    def round(self) -> None:
        """Rounds grow, up to a length past which several short ones do better."""
        run, seconds = self._board.run, self._seconds
        self._seconds = min(8 * seconds, max(0.05, self._board.network.demand**2 / 1000))
        self._cool(run.remaining() * 0.99 if run.remaining() < 2 * seconds else seconds)

    def _cool(self, seconds: float) -> None:
        board, clock = self._board, self._board.run.elapsed
        work = work_from(board.network, self._layout, board.best)
        hot, cold = self._heats(seconds)
        began = offered = clock()
        pause = 0.2 + board.network.demand / 2000  # checking a plan takes time in its size
        while not self._over() and (spent := clock() - began) < max(seconds, _BATCH_SECONDS):
            self._batch(work, hot * (cold / hot) ** min(1, spent / max(seconds, 1e-3)))
            if clock() - offered > pause:
                self._offer(work)
                offered = clock()
        self._offer(work)

    def _heats(self, seconds: float) -> tuple[float, float]:
        """In long queues one move shifts many trains, so the heat follows the mean queue."""
        network, best = self._board.network, self._board.best
        routes, service = network.routes, network.mean_service()
        queueing = sum(
            starts[UNLOAD] - routes[index].lag - routes[index].arrival[train]
            for train, index, starts in best
        )
        moves = self._moves * seconds / _BATCH_SECONDS / network.demand
        hot = max(service, 3 * queueing / network.demand) * min(1, moves / _AMPLE_MOVES)
        return max(hot, 10 * _COLD * service), _COLD * service

    def _batch(self, work: Work, heat: float) -> None:
        began = self._board.run.elapsed()
        anneal(self._layout, work, self._moves, heat, self._dice.getrandbits(31))
        self._source.iterations = (self._source.iterations or 0) + self._moves
        taken = max(self._board.run.elapsed() - began, _BATCH_SECONDS / 4)
        self._moves = max(1, round(self._moves * _BATCH_SECONDS / taken))

    def _offer(self, work: Work) -> None:
        if work.counts[RECORD] < self._board.cost:
            schedule = retime(self._board.network, schedule_in(self._layout, work.best))
            self._board.offer(schedule, self._source)
