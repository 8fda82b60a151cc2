"""The process that solves: one job after another, for the worker slot that started it.

It holds no lease and never touches the store, so its slot can kill it at any moment.
It receives a `Task`, or None for "stop this one", and sends `Update`s.
"""

import ctypes
import gc
import json
import os
import queue
import signal
import sys
import threading
import traceback
from collections import deque
from contextlib import suppress
from dataclasses import replace
from multiprocessing.connection import Connection
from typing import Any

from railplan import warm
from railplan.errors import InvalidRequest, SolveError
from railplan.request import read_plan, read_request
from railplan.result import result_of
from railplan.run import Run, Watcher
from railplan.solving import begin, complete
from railplan.views.changes import Comparison
from workers.jobs import Ending, encode, failure
from workers.processes import follow_parent
from workers.solver_process import Snapshot, Task, Update

TICK_SECONDS = 0.1
LATE_SECONDS = 1
SNAPSHOT_SHARE = 0.05  # of the time, at most, goes into writing out plans that are not final
TRIM_AFTER_SECONDS = 0.5


class Solve:
    def __init__(self, task: Task, slot: Connection, stop: threading.Event) -> None:
        self._slot = slot
        self._document = json.loads(task.request)
        request = read_request(self._document)
        options = replace(
            request.options,
            time_limit=min(request.options.time_limit, task.max_time_limit),
            threads=min(request.options.threads, task.max_threads),
        )
        self._request = replace(request, options=options)
        basis = json.loads(task.basis) if task.basis else None
        self._comparison = basis and Comparison(basis["job"], basis["request"], basis["result"])
        earlier = json.loads(task.result) if task.result else basis and basis["result"]
        plan = earlier and earlier["plan"] and read_plan(request, self._document, earlier["plan"])
        self._lines: deque[str] = deque()
        self._sending, self._awaits_plan = threading.Lock(), False
        watcher = Watcher(stop.is_set, self._send_late_first_plan, self._lines.append)
        self.run: Run[Any, Any] = begin(self._request, watcher, plan or None)

    def to_the_end(self) -> None:
        ended = threading.Event()
        reporter = threading.Thread(target=self._report_until, args=(ended,), daemon=True)
        self._send(seconds_left=self.run.remaining())
        self._awaits_plan = self.run.best is None
        reporter.start()
        try:
            complete(self.run)
        finally:
            ended.set()
            reporter.join()
            self._send(returned=True)
        snapshot, reason = self._snapshot()
        self._send(snapshot=snapshot, ending=Ending("done", reason))

    def _send_late_first_plan(self, run: Run[Any, Any]) -> None:
        """From the engine's own thread. In a large job its next call may hold the interpreter for
        seconds, and the reporter with it."""
        if self._awaits_plan and run.best:
            self._awaits_plan = False
            if run.elapsed() > LATE_SECONDS:
                self._send(snapshot=self._snapshot()[0])

    def _report_until(self, ended: threading.Event) -> None:
        run, due = self.run, 0.0
        shown: tuple[object, float | None, str] | None = None
        while not ended.wait(TICK_SECONDS):
            state, snapshot = (run.best, run.bound, run.outcome()), None
            first_plan = shown is not None and shown[2] == "unknown" != state[2]
            if state != shown and (first_plan or run.elapsed() >= due):
                shown, began = state, run.elapsed()
                snapshot, _ = self._snapshot()
                due = began + min(5, (run.elapsed() - began) / SNAPSHOT_SHARE)
            self._send(snapshot=snapshot)

    def _snapshot(self) -> tuple[Snapshot, str]:
        result: dict[str, Any] = dict(result_of(self.run, self._request.start))
        if self._comparison:
            result["changes"] = self._comparison.changes(self._request, self._document, result)
        del result["final"]
        reason = result.pop("stop_reason")
        figures = {name: result[name] for name in ("objective", "bound", "gap")}
        return Snapshot(encode(result), result["outcome"], figures), reason

    def _send(self, **news: Any) -> None:
        with self._sending:
            log = "".join(self._lines.popleft() for _ in range(len(self._lines)))
            self._slot.send(Update(log, round(self.run.elapsed(), 3), **news))


def _serve(task: Task, slot: Connection, stop: threading.Event) -> None:
    try:
        Solve(task, slot, stop).to_the_end()
    except (SolveError, InvalidRequest) as error:
        slot.send(Update(f"{error}\n", ending=failure("cannot_solve", str(error))))
    except Exception as error:
        detail = f"A fault in Railplan: {type(error).__name__}: {error}"
        ending = failure("internal_error", detail)
        slot.send(Update(f"{detail}\n", ending=ending, traceback=traceback.format_exc()))


def _listen(slot: Connection, tasks: queue.SimpleQueue[tuple[Task, threading.Event]]) -> None:
    stop = threading.Event()
    with suppress(EOFError, OSError):
        while True:
            if task := slot.recv():
                stop = threading.Event()
                tasks.put((task, stop))
            else:
                stop.set()
    os._exit(0)


def _give_memory_back() -> None:
    gc.collect()
    with suppress(AttributeError):  # only glibc has it
        ctypes.CDLL(None).malloc_trim(0)


def main(descriptor: int) -> None:
    follow_parent(signal.SIGKILL)
    for number in (signal.SIGINT, signal.SIGTERM):  # the slot decides what becomes of the job
        signal.signal(number, signal.SIG_IGN)
    slot = Connection(descriptor)
    tasks: queue.SimpleQueue[tuple[Task, threading.Event]] = queue.SimpleQueue()
    threading.Thread(target=_listen, args=(slot, tasks), daemon=True).start()
    warm.warm_up() if warm.is_compiled() else warm.load_engines()
    gc.freeze()
    os.nice(5)  # the API and the store come first when they share its cores
    slot.send(Update())
    while True:
        try:
            task = tasks.get(timeout=TRIM_AFTER_SECONDS)
        except queue.Empty:
            _give_memory_back()
            task = tasks.get()
        _serve(task[0], slot, task[1])


if __name__ == "__main__":
    main(int(sys.argv[1]))
