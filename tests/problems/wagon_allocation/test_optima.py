from copy import deepcopy

import pytest

from benchmarks.wagon_allocation import portfolio
from railplan import examples
from railplan.problems.wagon_allocation.first_plan import offer_first_plan
from railplan.problems.wagon_allocation.model import Allocation
from railplan.problems.wagon_allocation.search import improve
from railplan.request import read_request
from railplan.solving import begin
from tests.problems.wagon_allocation import tiny
from tests.problems.wagon_allocation.paper import KIND, client, plan, problem
from tests.support import solve


def test_agrees_with_trying_every_plan(solver):
    outcomes = set()
    for seed in range(60):
        instance = tiny.instance(seed)
        result, best = solve(KIND, instance, solver), tiny.optimum(instance)
        assert result["objective"] == best, seed
        assert result["outcome"] == ("infeasible" if best is None else "optimal"), seed
        assert bool(result["conflicts"]) == (best is None), seed
        outcomes.add(result["outcome"])
    assert outcomes == {"optimal", "infeasible"}


def test_one_more_wagon_agrees_with_trying_every_plan():
    gains = set()
    for seed in range(60, 100):
        instance = tiny.instance(seed)
        if (best := tiny.optimum(instance)) is None:
            continue
        for index, value in enumerate(solve(KIND, instance)["explanation"]["pools"]):
            richer = deepcopy(instance)
            richer["pools"][index]["arrivals"][0] += 1
            assert value["proven"]
            assert value["one_more_wagon"] == tiny.optimum(richer) - best, seed
            gains.add(value["one_more_wagon"])
    assert len(gains) > 3


def test_the_published_week(solver):
    result = solve(KIND, examples.load("wagons-sarzedo-week")["problem"], solver)
    assert (result["outcome"], result["objective"], result["bound"]) == ("optimal", 2120, 2120)
    assert [row["wagons"] for row in result["metrics"]["clients"]] == [100, 90, 20]
    assert result["statistics"]["solver"] == {"auto": "gurobi"}.get(solver, solver)


def test_the_published_month():
    result = solve(KIND, examples.load("wagons-sarzedo-month")["problem"], threads=2)
    assert (result["outcome"], result["objective"]) == ("optimal", 9202)


def test_a_client_at_a_loss_gets_its_committed_tonnes_and_no_more(solver):
    asked = problem([5], client("A", margin=-3, min_tonnes=11), client("B", margin=2))
    result = solve(KIND, asked, solver)
    assert [(load["client"], load["wagons"]) for load in result["plan"]["loads"]] == [
        ("A", 2),
        ("B", 3),
    ]


def test_no_clients_is_an_empty_optimum(solver):
    result = solve(KIND, problem([5]), solver)
    assert (result["outcome"], result["objective"]) == ("optimal", 0)


@pytest.mark.parametrize("start", [plan(A=[1]), plan(A=[99])])
def test_a_start_plan_valid_or_not_leads_to_the_optimum(solver, start):
    assert solve(KIND, problem([5], client("A")), solver, start_plan=start)["objective"] == 5


def begun(request):
    run = begin(read_request(request | {"options": {"time_limit": 200, "threads": 1}}))
    return run, Allocation(run.problem, run.model(maximise=True))


def test_the_first_plan_is_always_valid():
    found = 0
    for seed in range(200):
        run, allocation = begun({"kind": KIND, "problem": tiny.instance(seed)})
        offer_first_plan(run, allocation)  # the run refuses a plan that breaks a rule
        found += run.best is not None
    assert found > 100


def test_the_search_improves_the_first_plan():
    run, allocation = begun(portfolio(15, days=20))
    offer_first_plan(run, allocation)
    first = run.best.verdict.objective
    improve(run, allocation, lambda: run.best.verdict.objective > first or run.over())
    assert run.best.verdict.objective > first
    assert run.outcome() == "feasible"
