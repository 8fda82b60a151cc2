"""What one more wagon would earn in each pool, found by solving again with it."""

from contextlib import suppress
from dataclasses import replace
from typing import Any

from railplan.milp import solve_model
from railplan.problems.wagon_allocation.check import check
from railplan.problems.wagon_allocation.model import Allocation
from railplan.problems.wagon_allocation.plan import Plan
from railplan.problems.wagon_allocation.schema import Pool, Problem
from railplan.run import BrokenEngine, OutOfTime, Run
from railplan.solvers.model import Model, ModelTooLarge
from railplan.solvers.parts import Parts
from railplan.words import number

_METHOD = "one more wagon"


class WagonValues:
    def __init__(self, run: Run[Problem, Plan], allocation: Allocation, plan: Plan) -> None:
        self._run, self._allocation, self._plan = run, allocation, plan
        self._held = allocation.encode(plan)
        self._objective = check(run.problem, plan).objective
        self._gains: dict[str, tuple[float, bool]] = {}

    def find(self, seconds: float) -> list[dict[str, Any]]:
        """First what the wagon adds to the plan as it stands, which is quick. Then, if the plan is
        the optimum, the optimum with the wagon, as far as `seconds` allow."""
        run, pools = self._run, self._run.problem.pools
        deadline = run.elapsed() + seconds
        with suppress(OutOfTime, ModelTooLarge):
            parts = Parts(self._allocation.model)
            for pool in pools:
                self._add_to_plan(pool, parts, max(0.2, seconds / len(pools)))
            for index, pool in enumerate(pools if run.gap() == 0 else ()):
                if (share := (deadline - run.elapsed()) / (len(pools) - index)) > 0:
                    self._solve_again(pool, share)
        return [_said(pool.id, *self._gains.get(pool.id, (None, False))) for pool in pools]

    def _add_to_plan(self, pool: Pool, parts: Parts, seconds: float) -> None:
        """Loads may only grow. What they could grow by without the wagon is not its gain."""
        values = []
        clients = [client.id for client in self._run.problem.clients if client.pool == pool.id]
        part = parts.holding(self._held, self._allocation.variables([pool.id], clients))
        for index, value in part.start.items():
            part.model.lower[index] = value
        for _ in range(2):
            solution, _source = solve_model(
                self._run, part.model, _METHOD, start=part.start, seconds=seconds, quiet=True
            )
            if solution.status != "optimal" or solution.objective is None:
                return
            values.append(solution.objective)
            _add_wagon(part.model, pool)
        self._gains[pool.id] = (max(0, round(values[1] - values[0], 4)), False)

    def _solve_again(self, pool: Pool, seconds: float) -> None:
        run, richer = self._run, _with_one_more(self._run.problem, pool)
        allocation = Allocation(richer, Model(True, run.checkpoint))
        solution, _ = solve_model(
            run, allocation.model, _METHOD, start=self._held, seconds=seconds, quiet=True
        )
        if solution.values is None:
            return
        verdict = check(richer, allocation.decode(solution.values))
        if verdict.violations:
            raise BrokenEngine(f"{_METHOD} broke a rule: {verdict.violations[0].message}")
        gain, proven = verdict.objective - self._objective, solution.status == "optimal"
        if proven or gain > self._gains.get(pool.id, (0,))[0]:
            self._gains[pool.id] = (gain, proven)


def _add_wagon(model: Model, pool: Pool) -> None:
    for index, row in enumerate(model.rows):
        if row.name == ("wagons", pool.id, 1):
            model.rows[index] = row._replace(side=row.side + 1)


def _with_one_more(problem: Problem, pool: Pool) -> Problem:
    richer = replace(pool, arrivals=(pool.arrivals[0] + 1, *pool.arrivals[1:]))
    return replace(problem, pools=tuple(richer if p is pool else p for p in problem.pools))


def _said(pool: str, gain: float | None, proven: bool) -> dict[str, Any]:
    wagon = f"One more wagon in {pool} from day 1"
    if gain is None:
        message = f"Time ran out before one more wagon in {pool} was valued."
    elif proven:
        message = f"{wagon} would earn {number(gain) if gain > 1e-6 else 'nothing'}."
    else:
        message = f"{wagon} would add {number(gain)} to this plan; a new plan might gain more."
    return {"id": pool, "one_more_wagon": gain, "proven": proven, "message": message}
