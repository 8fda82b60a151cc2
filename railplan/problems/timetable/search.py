"""Simulated annealing for grids that are too large for a proof.

It first finds a path for every train, then cools the whole plan once, and from then on reheats
short stretches of it, keeping each only if it comes out no worse. One long cooling would leave
every stretch a little short of its best, since it cannot pick the lucky ones.
"""

import os
import time
from concurrent.futures import ThreadPoolExecutor

import numpy as np

from railplan.problems.timetable import kernels
from railplan.problems.timetable.crew import Crew, Searcher
from railplan.problems.timetable.desk import Desk
from railplan.problems.timetable.loose import LooseTables
from railplan.problems.timetable.rerouter import Rerouter
from railplan.problems.timetable.resequencer import Resequencer, covers
from railplan.problems.timetable.tables import Ints, Tables, Zone
from railplan.problems.timetable.zones import Zoning
from railplan.run import own_method

COOLING_SECONDS = 0.003  # for each operation, on one thread
REHEATING_SECONDS = 0.0002
ROUND_SECONDS = 0.1
PATIENCE_SECONDS = 0.003  # for each operation, at least


class Search:
    def __init__(self, desk: Desk, reason: str) -> None:
        self.desk, self.run, self.tables, self.reason = desk, desk.run, desk.tables, reason
        self.threads = min(self.run.options.threads, os.cpu_count() or 1)
        self._random = np.random.default_rng(self.run.options.seed)
        self._patience = min(5, 0.1 + PATIENCE_SECONDS * len(desk.starts))
        self._cooled = False
        self._loose: LooseTables | None = None
        self._offered_at = self._gained_at = 0.0

    def until_it_stalls(self) -> None:
        """Returns when it has gone as long without a gain as the run had before the last one."""
        self._gained_at = self.run.elapsed()
        self._wait_for_kernels()
        if self.desk.finished():
            return
        with ThreadPoolExecutor(self.threads) as pool:
            if self.desk.left_out():
                self._complete(pool)
            if not self.desk.left_out():
                kind = Resequencer if covers(self.desk.grid) else Rerouter
                self._improve(self._crew(pool, kind, self.tables))
        self.desk.publish()

    def _stalled(self) -> bool:
        return self.run.elapsed() - self._gained_at > max(self._patience, self._gained_at)

    def _wait_for_kernels(self) -> None:
        """Meanwhile it searches in plain Python, but seldom: the compiler needs the interpreter."""
        searcher = Rerouter(self.tables, self._seed())
        self._source = own_method(Rerouter.method, self.reason)
        while not kernels.COMPILATION.finish(give_up=lambda: True) and not self.desk.finished():
            if self.run.elapsed() > self._gained_at + 1 and self.desk.offer_seconds < 0.1:
                searcher.begin(self.desk.starts, Zone())
                until = time.monotonic() + 0.25
                while time.monotonic() < until and not self.desk.finished():
                    searcher.advance(3, 0)
                self._take(searcher.starts())
                self._gained_at = self.run.elapsed()
        self.desk.publish()

    def _seed(self) -> int:
        return int(self._random.integers(2**31))

    def _crew(self, pool: ThreadPoolExecutor, kind: type[Searcher], tables: Tables) -> Crew:
        self._source = own_method(kind.method, self.reason, compiled=kernels.ready())
        searchers = [kind(tables, self._seed()) for _ in range(self.threads)]
        return Crew(searchers, pool, self.desk.finished)

    def _complete(self, pool: ThreadPoolExecutor) -> None:
        """Trains that are left out come in late, and then push others aside."""
        loose = self._loose = self._loose or LooseTables(self.tables, self.desk.starts)
        crew = self._crew(pool, Rerouter, loose)
        while self.desk.left_out() and not self.desk.finished() and not self._stalled():
            starts = loose.attempt
            zones = self._zoning(crew, starts).covering(self.threads, self._random)
            if self._random.random() < 0.3:  # the path of one may reach far beyond its zone
                zones = [Zone()] * self.threads
            parts = crew.anneal(starts, zones, ROUND_SECONDS / 5, crew.lead.hot / 2, crew.lead.cold)
            self._take(loose.press(crew.combine(starts, parts, zones)))

    def _improve(self, crew: Crew) -> None:
        if not self._cooled:
            self._cooled = True
            self._cool(crew)
            self._gained_at = self.run.elapsed()
        while not self.desk.finished() and not self._stalled():
            self._reheat(crew)
        self._source.iterations = crew.moves

    def _cool(self, crew: Crew) -> None:
        starts, began = self.desk.starts, self.run.elapsed()
        wanted = COOLING_SECONDS * self._zoning(crew, starts).size / self.threads
        seconds = max(0.01, min(wanted, 0.85 * self.run.remaining()))
        hot = crew.lead.hot * min(1, seconds / wanted) ** 0.3  # in a hurry, less hot
        cold = min(hot, crew.lead.cold)
        length = min(seconds / 10, ROUND_SECONDS + self.desk.offer_seconds)
        while (done := (self.run.elapsed() - began) / seconds) < 1 and not self.desk.finished():
            self.tables.aim_below(self.desk.starts)
            zones = self._zoning(crew, starts).covering(self.threads, self._random)
            heat = [hot * (cold / hot) ** share for share in (done, done + length / seconds)]
            starts = crew.combine(starts, crew.anneal(starts, zones, length, *heat), zones)
            self._take(starts)

    def _reheat(self, crew: Crew) -> None:
        starts, score = self.desk.starts, self.tables.score
        self.tables.aim_below(starts)
        zones, width = self._zoning(crew, starts).scattered(self.threads, self._random)
        seconds = REHEATING_SECONDS * width * 2 ** self._random.uniform(-2, 2)
        hot = crew.lead.hot * 2 ** self._random.uniform(-1, 1)
        cold = crew.lead.cold
        parts = crew.anneal(starts, zones, min(seconds, self.run.remaining() / 2 + 0.01), hot, cold)
        now = score(starts)
        kept = [(part, zone) for part, zone in zip(parts, zones, strict=True) if score(part) <= now]
        if kept:
            good, theirs = zip(*kept, strict=True)
            self._take(min(crew.combine(starts, good, theirs), *good, key=score))

    def _zoning(self, crew: Crew, starts: Ints) -> Zoning:
        times = self.tables.wished(starts)
        return Zoning(self.tables, times, crew.lead.narrowest(times))

    def _take(self, starts: Ints) -> None:
        now, score = self.run.elapsed(), self.tables.score
        if score(starts)[:2] < score(self.desk.starts)[:2]:
            self._gained_at = now
        self.desk.hold(starts, self._source)
        if now > self._offered_at + 30 * self.desk.offer_seconds:
            self._offered_at = now
            self.desk.publish()
