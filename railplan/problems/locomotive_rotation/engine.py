"""Solves a locomotive rotation: first the fleet, then the light running."""

from collections import Counter
from collections.abc import Mapping, Sequence
from contextlib import suppress
from importlib.metadata import version
from math import ceil
from typing import Any

from railplan.milp import solve_model
from railplan.problems.locomotive_rotation.cycles import plan_of
from railplan.problems.locomotive_rotation.flows import Classes
from railplan.problems.locomotive_rotation.links import Ints, Links
from railplan.problems.locomotive_rotation.model import Circulation, Rides
from railplan.problems.locomotive_rotation.network import network_of
from railplan.problems.locomotive_rotation.plan import Plan
from railplan.problems.locomotive_rotation.regions import balanced_rides
from railplan.problems.locomotive_rotation.schema import Problem, classes_of
from railplan.run import Run
from railplan.solvers.interface import Solution, Source, Values
from railplan.solvers.model import Model, ModelTooLarge

# The relaxation is nearly always whole, and HiGHS solves it in less time than it presolves.
_PARAMETERS = {"highs": {"presolve": "off", "mip_heuristic_run_feasibility_jump": False}}


def solve(run: Run[Problem, Plan]) -> None:
    engine = _Engine(run)
    if run.options.solver != "auto":
        if balanced_rides(run, engine.links) is not None:
            engine.by_milp()
        return
    engine.by_flows()
    if not run.over():
        with suppress(ModelTooLarge):
            engine.by_milp()


def formulate(run: Run[Problem, Plan]) -> Model:
    engine = _Engine(run)
    return Circulation(run.problem, engine.links, engine.networks, run.model()).model


class _Engine:
    def __init__(self, run: Run[Problem, Plan]) -> None:
        self._run = run
        run.begin_building()
        self.links = Links(run.problem, run.checkpoint)
        self.networks = []
        for traction in classes_of(run.problem.trains):
            run.checkpoint()
            self.networks.append(network_of(run.problem, self.links, traction))
        run.end_building()
        self._flows: Sequence[Ints] | None = None  # the latest that make a plan

    def by_flows(self) -> None:
        run = self._run
        classes = Classes(run.problem, self.networks, run.checkpoint)
        apart = classes.apart()
        if apart is not None:
            source = self._flow_source(
                "No two classes compete for a place on a train: it is exact."
            )
            run.tighten(self._fleet(apart), source)
            if classes.fit(apart):
                run.offer(self._plan(apart), source)
                run.prove_optimal(source)
                return
        rides = balanced_rides(run, self.links)
        if rides is not None and (flows := classes.in_turn(rides)) is not None:
            source = self._flow_source("Classes compete for places, and the MILP found no better.")
            run.offer(self._plan(flows), source)

    def by_milp(self) -> None:
        run = self._run
        circulation = Circulation(run.problem, self.links, self.networks, run.model())
        if not (self._flows and self._fleet(self._flows) == run.bound):
            solution, source = self._solve(circulation, "fleet MILP", bounds=True)
            if run.bound is not None:
                run.tighten(ceil(run.bound - 1e-6), source)
            if solution.status != "optimal":
                return
        assert run.best
        circulation.then_light_running(round(run.best.verdict.objective))
        solution, source = self._solve(circulation, "light running MILP")
        if solution.status == "optimal" and solution.values is not None:
            run.prove_optimal(source, run.bound if run.options.gap else None)
            if run.best.verdict.metrics["towed"]:
                self._spare_tows(circulation, solution.values, source)

    def _spare_tows(self, circulation: Circulation, values: Values, source: Source) -> None:
        start = dict(enumerate(map(float, map(round, values))))
        circulation.then_towing(start)
        solution, _ = solve_model(self._run, circulation.model, "towing", start=start, quiet=True)
        if solution.values is not None:
            self._run.offer(self._plan(circulation.flows(solution.values)), source, ties=True)

    def _solve(
        self, circulation: Circulation, method: str, **keywords: Any
    ) -> tuple[Solution, Source]:
        return solve_model(
            self._run,
            circulation.model,
            method,
            decode=lambda values: self._plan(circulation.flows(values)),
            start=self._start(circulation),
            gap=self._run.options.gap,
            parameters=_PARAMETERS,
            **keywords,
        )

    def _start(self, circulation: Circulation) -> Mapping[int, float]:
        best = self._run.best
        if self._flows and best and self._fleet(self._flows) <= best.verdict.objective:
            return circulation.encode(self._flows)
        plan = best.plan if best else self._run.start_plan
        return circulation.hint(_rides_in(self._run.problem, plan)) if plan else {}

    def _plan(self, flows: Sequence[Ints]) -> Plan:
        self._flows = flows
        return plan_of(self._run.problem, self.links, self.networks, flows)

    def _fleet(self, flows: Sequence[Ints]) -> int:
        return sum(int(n.wraps @ flow) for n, flow in zip(self.networks, flows, strict=True))

    def _flow_source(self, reason: str) -> Source:
        arcs = sum(len(network.tail) for network in self.networks)
        nodes = sum(len(network.yard) for network in self.networks)
        method = "a minimum-cost flow for each class"
        return Source("or-tools", version("ortools"), method, reason, arcs, nodes)


def _rides_in(problem: Problem, plan: Plan) -> Rides:
    place = {train.id: index for index, train in enumerate(problem.trains)}
    rides: Counter[tuple[str | None, int]] = Counter()
    for rotation in plan.rotations:
        for move in rotation.moves:
            if move.train is not None:
                rides[rotation.traction, place[move.train]] += rotation.together
    return rides
