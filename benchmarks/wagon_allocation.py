"""Wagon allocation: the published cases, the portfolio, and one ten times its size."""

import random


def portfolio(clients, days=31, seed=0):
    """Five clients a pool and five a terminal, a third of them with a contract."""
    chance, pools = random.Random(seed), clients // 5
    problem = {
        "days": days,
        "pools": [
            {
                "id": f"P{index}",
                "arrivals": [chance.randint(25, 40) * (day < 5) for day in range(days)],
                "max_stock": chance.choice([None, None, 20, 60]),
            }
            for index in range(pools)
        ],
        "clients": [_client(index, pools, days, chance) for index in range(clients)],
        "limits": [
            {
                "id": f"L{i}",
                "clients": [f"C{5 * i + j}" for j in range(5)],
                "max_wagons_per_day": 50,
            }
            for i in range(pools)
        ],
    }
    return {"kind": "wagon_allocation", "problem": problem}


def _client(index, pools, days, chance):
    contract = {"wagons": 10, "every_days": chance.randint(4, 6)}
    return {
        "id": f"C{index}",
        "pool": f"P{index % pools}",
        "margin": chance.randint(4, 15),
        "tonnes_per_wagon": chance.randint(60, 80),
        "cycle_days": chance.randint(3, 8),
        "demand_tonnes": chance.randint(330, 1100) * days,
        "min_lot": chance.choice([8, 10, 12]),
        "max_per_day": chance.randint(14, 44),
        "contract": contract if chance.random() < 1 / 3 else None,
    }


def run(bench):
    for name, optimum, limit in (("week", 2120, 1), ("month", 9202, 30)):
        for solver in ("auto", "gurobi", "highs"):
            case = f"wagons-sarzedo-{name}"
            got = bench.solve(bench.case(case), solver=solver)
            outcome = got.result["objective"], got.result["outcome"]
            bench.report(
                f"{case} {solver}",
                f"{outcome[0]:,} {outcome[1]} in {got.seconds:.2f} s",
                f"{optimum:,} optimal in {limit} s",
                outcome == (optimum, "optimal") and got.seconds < limit,
            )
    _report_gap(bench, "wagons-portfolio", bench.case("wagons-portfolio"), 62_950)
    _report_gap(bench, "wagons, 300 clients", portfolio(300), 0)


def _report_gap(bench, name, request, least):
    got = bench.solve(request, time_limit=30)
    objective, gap = got.result["objective"], got.result["gap"]
    bench.report(
        f"{name} auto",
        f"{objective:,}, gap {gap:.2%} in {got.seconds:.1f} s, "
        f"first plan {got.first_plan_seconds:.2f} s, {got.peak_mb:.0f} MB",
        f"at least {least:,} in 30 s" if least else "a plan in 30 s",
        objective >= least,
    )
