"""Runs a search on every thread, and offers what it finds."""

from railplan.problems.timetable import kernels
from railplan.problems.timetable.desk import Desk
from railplan.problems.timetable.rerouter import Rerouter
from railplan.problems.timetable.tables import Zone
from railplan.run import own_method


def search(desk: Desk, seconds: float) -> None:
    run = desk.run
    kernels.load()
    searcher = Rerouter(desk.tables, run.options.seed, kernels.rerouting())
    source = own_method(searcher.method, "The grid is too large for a proof.", compiled=True)
    began = run.elapsed()
    while not run.over() and (done := (run.elapsed() - began) / seconds) < 1:
        searcher.begin(desk.starts, Zone())
        searcher.advance(5000, 0.1 * (1 - done) * desk.tables.typical_hold)
        desk.offer(searcher.starts(), source)
