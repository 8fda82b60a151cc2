"""Locomotive rotation: the published grids, and made-up weeks in which classes compete for tows."""

import random
from itertools import permutations
from math import dist

DAY = 1440


def week(seed, trains=600, yards=30, classes=3, days=7, towing=0.5, any_class=0.1):
    """Yards on a plain, a few of them busy. Light moves join each yard to its nearest ones."""
    chance = random.Random(seed)
    places = [(chance.uniform(0, 900), chance.uniform(0, 500)) for _ in range(yards)]
    minutes = {(a, b): 20 + round(dist(places[a], places[b])) for a, b in _pairs(yards)}
    traffic = [1 / (yard + 2) for yard in range(yards)]
    ways = chance.choices(_pairs(yards), [traffic[a] * traffic[b] for a, b in minutes], k=trains)

    def train(number, way):
        departure = chance.randrange(days * DAY)
        return {
            "id": f"T{number}",
            "from": f"Y{way[0]}",
            "to": f"Y{way[1]}",
            "departure": departure,
            "arrival": departure + round(minutes[way] * chance.uniform(1.2, 2)),
            "locomotives": chance.choice((1, 1, 2, 3)),
            "class": None if chance.random() < any_class else f"C{chance.randrange(classes)}",
            "max_towed": chance.randint(1, 2) if chance.random() < towing else 0,
        }

    problem = {
        "period": days * DAY,
        "yards": [
            {"id": f"Y{yard}", "turnaround_minutes": chance.choice((60, 120, 240))}
            for yard in range(yards)
        ],
        "trains": [train(number, way) for number, way in enumerate(ways)],
        "light_moves": [
            {"from": f"Y{a}", "to": f"Y{b}", "minutes": minutes[a, b]}
            for a, b in _links(yards, minutes)
        ],
    }
    return {"kind": "locomotive_rotation", "label": f"A made-up week ({seed})", "problem": problem}


def _pairs(yards):
    return list(permutations(range(yards), 2))


def _links(yards, minutes):
    """Both ways from each yard to the two nearest of those before it, so that all are joined."""
    for yard in range(yards):
        for _, other in sorted((minutes[yard, other], other) for other in range(yard))[:2]:
            yield from ((yard, other), (other, yard))


def run(bench):
    for solver, limit in (("auto", 2), ("gurobi", 30), ("highs", 30)):
        _known(bench, "locomotives-mrs", solver, (66, 10_380), limit)
    for solver, limit in (("auto", 5), ("highs", 30)):
        _known(bench, "locomotives-db-cargo", solver, (55, 42_082), limit)
    _made_up(bench, "600 trains, 1 class", week(1, classes=1), 0)
    for seed in (2, 3):
        _made_up(bench, f"600 trains, 3 classes ({seed})", week(seed), 0)
    _made_up(bench, "6,000 trains, 1 class", week(4, trains=6000, yards=60, classes=1), 0)
    _made_up(bench, "6,000 trains, 3 classes", week(5, trains=6000, yards=60), 0.03)


def _known(bench, case, solver, optimum, limit):
    if request := bench.case(case):
        got = bench.solve(request, solver=solver, time_limit=30)
        found = got.result["objective"], got.result["metrics"]["light_minutes"]
        bench.report(
            f"{case} {solver}",
            _said(got),
            f"{optimum[0]} and {optimum[1]:,} optimal in {limit} s",
            (found, got.result["outcome"]) == (optimum, "optimal") and got.seconds < limit,
        )


def _made_up(bench, name, request, gap):
    got = bench.solve(request, time_limit=30)
    bench.report(
        f"locomotives, {name}",
        f"{_said(got)}, gap {got.result['gap']:.2%}, "
        f"first plan {got.first_plan_seconds:.2f} s, {got.peak_mb:.0f} MB",
        f"{f'fleet within {gap:.0%}' if gap else 'the least fleet'}, time limit 30 s, 1 GB",
        got.result["gap"] <= gap and got.peak_mb < 1024,
    )


def _said(got):
    fleet, light = got.result["objective"], got.result["metrics"]["light_minutes"]
    return f"fleet {fleet:,}, light {light:,} {got.result['outcome']} in {got.seconds:.2f} s"
