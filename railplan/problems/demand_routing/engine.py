"""Solves a demand routing: first the value, then the wagon-time."""

from math import inf

from railplan.milp import solve_model
from railplan.problems.demand_routing.loading import Loading
from railplan.problems.demand_routing.model import Flows
from railplan.problems.demand_routing.plan import Plan
from railplan.problems.demand_routing.pricing import Pricing
from railplan.problems.demand_routing.schema import Problem
from railplan.problems.demand_routing.timeline import Timeline
from railplan.run import Run, own_method
from railplan.solvers.model import Model


def solve(run: Run[Problem, Plan]) -> None:
    flows = _flows(run)
    run.offer(Plan(()), own_method("nothing carried"))
    best: list[Loading] = []

    def decode(values):  # type: ignore[no-untyped-def]
        best.append(flows.decode(values))
        return best[-1].plan()

    solution, _ = solve_model(run, flows.model, "value MILP", decode=decode, bounds=True)
    if solution.status == "optimal":
        flows.then_wagon_time(best[-1].worth)
        solution, source = solve_model(run, flows.model, "wagon-time MILP", decode=decode)
        if solution.status == "optimal":
            run.prove_optimal(source)


def formulate(run: Run[Problem, Plan]) -> Model:
    return _flows(run).model


def _flows(run: Run[Problem, Plan]) -> Flows:
    timeline = Timeline(run.problem)
    pricing = Pricing(timeline, run.checkpoint)
    orders = [place for place, order in enumerate(run.problem.orders) if order.worth]
    usable = ((c.order, c.hops_within(inf)) for c in pricing.costs(orders, pricing.free))
    return Flows(timeline, usable, run.model(maximise=True))
