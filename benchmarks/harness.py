"""What each benchmark module is handed: a way to solve and time a request, and to report."""

import json
import threading
import time
from dataclasses import dataclass
from pathlib import Path

import psutil

import railplan
from railplan import examples
from railplan.request import read_request
from railplan.result import result_of
from railplan.run import Watcher
from railplan.solving import run_request
from railplan.warm import warm_up

CASES = Path(__file__).parent / "cases"


@dataclass
class Measure:
    result: dict
    seconds: float  # from submit to result
    first_plan_seconds: float | None
    peak_mb: float  # resident, of the process that solved it


class Bench:
    def __init__(self, public=None):
        self.public = Path(public) if public else None
        self.missed = []
        warm_up()

    def case(self, name):
        """A shipped example, a file in `cases/`, or one in the public folder; else None."""
        if name in examples.names():
            return examples.load(name)
        paths = (folder / f"{name}.json" for folder in (CASES, self.public) if folder)
        return next((json.loads(path.read_bytes()) for path in paths if path.exists()), None)

    def solve(self, request, **options):
        """Solves it, and refuses a plan that the checker does not pass at the stated objective."""
        request = request | {"options": request.get("options", {}) | options}
        first, peak, done = [], [0], threading.Event()

        def sample():
            while not done.wait(0.05):
                peak.append(psutil.Process().memory_info().rss)

        threading.Thread(target=sample, daemon=True).start()
        began = time.perf_counter()
        watcher = Watcher(
            changed=lambda run: run.best and first.append(time.perf_counter() - began)
        )
        read = read_request(request)
        result = result_of(run_request(read, watcher), read.start)
        seconds = time.perf_counter() - began
        done.set()
        if result["plan"]:
            verdict = railplan.check(request | {"plan": result["plan"]})
            assert verdict["valid"], verdict["violations"][:3]
            assert verdict["objective"] == result["objective"]
        return Measure(result, seconds, first[0] if first else None, max(peak) / 2**20)

    def report(self, case, measured, target, met):
        print(f"{'ok  ' if met else 'MISS'} {case:<44} {measured}  [{target}]", flush=True)
        if not met:
            self.missed.append(case)
