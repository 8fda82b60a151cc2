"""A finished timetable feeds the locomotives and the demand, with no train typed twice."""

import json
import subprocess
import sys
from copy import deepcopy
from pathlib import Path

import pytest

import railplan
from railplan import examples
from railplan.grid import follow_on

ROOT = Path(__file__).parent.parent


def document(name):
    return json.loads((ROOT / "docs" / "grid-review" / f"{name}.json").read_text())


@pytest.fixture(scope="module")
def plan():
    return railplan.solve(document("timetable"))["plan"]


def following(plan, name, **changes):
    request = document(name)
    request["problem"] |= changes
    return follow_on(document("timetable"), plan, request)


def trains_of(request):
    return {train["id"]: train for train in request["problem"]["trains"]}


def refusal(plan, request, timetable=None):
    with pytest.raises(railplan.InvalidRequest) as refused:
        follow_on(timetable or document("timetable"), plan, request)
    return {fault.pointer: fault.message for fault in refused.value.faults}


def test_the_three_steps_of_the_docs(solver):
    options = {"options": {"solver": solver, "threads": 1}}
    timetable = railplan.solve(document("timetable") | options)
    assert (timetable["outcome"], timetable["metrics"]["waiting"]) == ("optimal", 60)

    locomotives = railplan.solve(following(timetable["plan"], "locomotives") | options)
    assert (locomotives["outcome"], locomotives["objective"]) == ("optimal", 5)
    assert locomotives["metrics"]["towed_minutes"] == 690

    demand = railplan.solve(following(timetable["plan"], "demand") | options)
    assert (demand["outcome"], demand["objective"]) == ("optimal", 34_000)
    [left] = demand["plan"]["left_behind"]
    assert (left["order"], left["wagons"], left["reason"]) == ("stone", 5, "full")
    legs = {(leg["train"], leg["from"]): leg["status"] for leg in demand["plan"]["legs"]}
    assert {leg: status for leg, status in legs.items() if status != "in_use"} == {
        ("K1", "Junction"): "full",
        ("B2", "Junction"): "nearly_empty",
    }


def test_a_locomotive_works_from_the_end_of_the_first_step_to_the_start_of_the_last(plan):
    request = following(plan, "locomotives")
    run = {"from": "Mill", "to": "Port", "departure": 360, "arrival": 990}
    assert trains_of(request)["K1"] == {"id": "K1", "locomotives": 2, **run}
    assert trains_of(request)["B1"]["locomotives"] == 1
    assert request["problem"]["period"] == 1440
    assert request["start"] == document("timetable")["start"]


def test_steps_at_yards_are_stops_and_the_bridge_is_none(plan):
    assert trains_of(following(plan, "demand"))["K1"]["stops"] == [
        {"yard": "Mill", "arrival": 300, "departure": 360},
        {"yard": "Junction", "arrival": 600, "departure": 690},
        {"yard": "Port", "arrival": 990, "departure": 1050},
    ]


def test_a_train_that_comes_back_to_a_yard_makes_one_stop():
    steps = [{"resource": name, "minutes": 10} for name in ("A", "Siding", "A", "Line", "B")]
    resources = [{"id": name} for name in ("A", "B", "Siding", "Line")]
    problem = {"resources": resources, "trains": [{"id": "T", "steps": steps}]}
    plan = {"trains": [{"id": "T", "steps": [{"start": 10 * n} for n in range(5)]}]}
    yards = [{"id": name, "connection_minutes": 0} for name in "AB"]
    demand = {"yards": yards, "every_train": {"max_wagons": 1}, "orders": []}
    request = follow_on(
        {"kind": "timetable", "problem": problem},
        plan,
        {"kind": "demand_routing", "problem": demand},
    )
    assert trains_of(request)["T"]["stops"] == [
        {"yard": "A", "arrival": 0, "departure": 30},
        {"yard": "B", "arrival": 40, "departure": 50},
    ]


def test_a_longer_period_repeats_the_timetable(plan):
    request = following(plan, "locomotives", period=2880)
    assert [trains_of(request)[name]["departure"] for name in ("K1/1", "K1/2")] == [360, 1800]
    assert railplan.solve(request)["objective"] == 5


def test_another_zero_moves_the_times(plan):
    request = document("locomotives") | {"start": "2026-05-04T00:00:00Z"}
    assert trains_of(follow_on(document("timetable"), plan, request))["K1"]["departure"] == 540


def test_trains_can_be_skipped_and_added(plan):
    extra = {"id": "X", "from": "Port", "to": "Mill", "departure": 0, "arrival": 600}
    entries = [{"id": " B1 ", "skip": True}, {"id": "B2", "skip": "true"}, extra]
    trains = trains_of(following(plan, "locomotives", trains=entries))
    assert list(trains) == ["K1", "K2", "X"]
    assert trains["X"] == extra | {"locomotives": 1}


def test_the_arguments_are_left_as_they_were(plan):
    arguments = document("timetable"), plan, document("demand")
    before = deepcopy(arguments)
    follow_on(*arguments)
    assert arguments == before


@pytest.mark.parametrize(
    ("changes", "pointer", "words"),
    [
        ({"trains": [{"id": "k1"}]}, "/trains/0/id", "Did you mean"),
        ({"trains": [{"id": "K1"}, {"id": "K1"}]}, "/trains/1/id", "Duplicate"),
        ({"trains": [{"id": "B2", "locomotives": -1}]}, "/trains/0/locomotives", "-1"),
        ({"trains": [{"id": "B2", "max_tows": 1}]}, "/trains/0/max_tows", "max_towed"),
        ({"trains": [{"id": "B2", "departure": 5}]}, "/trains/0/departure", "timetable gives"),
        ({"trains": [{"id": "B2", "skip": "perhaps"}]}, "/trains/0/skip", "perhaps"),
        ({"trains": [7]}, "/trains/0", "Expected an object"),
        ({"trains": "K1"}, "/trains", "Expected a list"),
        ({"every_train": {"locomotives": "many"}}, "/every_train/locomotives", "many"),
        ({"every_train": None, "trains": None}, "/every_train/locomotives", "Required"),
        ({"every_train": [1]}, "/every_train", "Expected an object"),
        ({"period": 2000}, "/period", "multiple"),
        ({"yards": None}, "/yards", "Required"),
        ({"yards": document("locomotives")["problem"]["yards"][:3]}, "/yards", "fewer than two"),
    ],
)
def test_a_fault_points_to_where_it_can_be_mended(plan, changes, pointer, words):
    request = document("locomotives")
    request["problem"] |= changes
    faults = refusal(plan, request)
    assert list(faults) == [f"/problem{pointer}"]
    assert words in faults[f"/problem{pointer}"]


def test_only_a_valid_timetable_is_followed_and_only_by_these_kinds(plan):
    request, clashing = document("demand"), deepcopy(plan)
    clashing["trains"][1]["steps"][3]["start"] = 630
    assert "not valid" in refusal(clashing, request)[""]
    assert "no plan" in refusal(None, request)[""]
    assert "Only a timetable" in refusal(plan, request, examples.load("demand-corridor"))[""]
    assert list(refusal(plan, request | {"kind": "timetable"})) == ["/kind"]
    assert list(refusal(plan, [])) == [""]


def test_it_loads_no_solver(plan):
    code = (
        "import json, sys; from railplan.grid import follow_on; follow_on(*json.load(sys.stdin));"
        "print(*{'numpy', 'numba', 'ortools', 'highspy', 'gurobipy'} & set(sys.modules))"
    )
    arguments = json.dumps([document("timetable"), plan, document("demand")])
    loaded = subprocess.check_output(
        [sys.executable, "-c", code], input=arguments, text=True, cwd=ROOT
    )
    assert loaded.split() == []


def test_a_tiny_request_cannot_repeat_the_timetable_without_end():
    steps = [{"resource": name, "minutes": 1} for name in ("Mill", "Port")]
    resources = [{"id": "Mill"}, {"id": "Port"}]
    problem = {"period": 5, "resources": resources, "trains": [{"id": "K1", "steps": steps}]}
    plan = {"trains": [{"id": "K1", "steps": [{"start": 0}, {"start": 2}]}]}
    request = document("locomotives")
    request["problem"] |= {"period": 1_000_000, "trains": []}
    faults = refusal(plan, request, {"kind": "timetable", "problem": problem})
    assert "limit" in faults["/problem/period"]
