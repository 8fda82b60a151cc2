"""Short ways to ask the library, for the tests of every kind."""

import pytest

import railplan


def solve(kind, problem, solver="auto", start_plan=None, **options):
    """Solves, and confirms that the plan as written passes `check` with the same figures."""
    request = {"kind": kind, "problem": problem}
    options = {"solver": solver, "threads": 1} | options
    result = railplan.solve(request | {"options": options, "start_plan": start_plan})
    if result["plan"] is not None:
        verdict = railplan.check(request | {"plan": result["plan"]})
        assert verdict["violations"] == []
        assert verdict["objective"] == result["objective"]
        assert verdict["metrics"] == result["metrics"]
    return result


def broken_rules(kind, problem, plan):
    verdict = railplan.check({"kind": kind, "problem": problem, "plan": plan})
    return {violation["rule"] for violation in verdict["violations"]}


def faults(request):
    """The message for each pointer in a request that must be refused."""
    with pytest.raises(railplan.InvalidRequest) as refusal:
        railplan.check(request)
    return {fault.pointer: fault.message for fault in refusal.value.faults}
