"""Can the locomotives get back at all? Times play no part in that, since they can wait any number
of periods, and yards that light moves join both ways count as one region."""

from collections import defaultdict
from collections.abc import Iterable
from typing import TypeVar

from railplan.conflicts import narrow
from railplan.findings import Rule
from railplan.milp import solve_model
from railplan.problems.locomotive_rotation.links import Links
from railplan.problems.locomotive_rotation.model import Rides, add_rides, places
from railplan.problems.locomotive_rotation.plan import Plan
from railplan.problems.locomotive_rotation.schema import Problem, Train, classes_of
from railplan.run import Run
from railplan.solvers.interface import Source
from railplan.solvers.model import Model
from railplan.words import count, listing

K = TypeVar("K")
V = TypeVar("V")

_FEW = 4  # rules: the second way to tell a conflict is left out when it takes more


class Regions:
    """Each balance is two rows. Either half of them, taken for all regions, implies the other."""

    def __init__(self, problem: Problem, links: Links, model: Model) -> None:
        self.model, self._problem = model, problem
        self._classes = classes_of(problem.trains)
        joined = links.reaches & links.reaches.T
        self._region = {name: links.names[joined[i].argmax()] for name, i in links.place.items()}
        self._yards = _grouped((region, yard) for yard, region in self._region.items())
        self.rides = add_rides(model, problem)
        ways = ((self._region[m.origin], self._region[m.destination]) for m in problem.light_moves)
        self._light = [way for way in dict.fromkeys(ways) if way[0] != way[1]]
        for traction in self._classes:
            self._balance(traction)

    def _balance(self, traction: str | None) -> None:
        arcs: list[tuple[int, Train | str, str, str]] = [
            (self.rides[traction, index], t, self._region[t.origin], self._region[t.destination])
            for index, t in enumerate(self._problem.trains)
            if t.admits(traction)
        ]
        for way in self._light:
            arcs.append((self.model.continuous(("light", traction, *way)), "light", *way))
        coming = _grouped((to, (arc, by)) for arc, by, start, to in arcs if start != to)
        going = _grouped((start, (arc, by)) for arc, by, start, to in arcs if start != to)
        for region in dict.fromkeys([*coming, *going]):
            ins, outs = dict(coming[region]), dict(going[region])
            gain = [*((arc, 1) for arc in ins), *((arc, -1) for arc in outs)]
            stranded = self._rule("stranded", traction, region, ins.values(), outs.values())
            short = self._rule("short", traction, region, outs.values(), ins.values())
            self.model.at_most(("stranded", traction, region), gain, 0, stranded)
            self.model.at_least(("short", traction, region), gain, 0, short)

    def _rule(
        self,
        word: str,
        traction: str | None,
        region: str,
        causes: Iterable[Train | str],
        cures: Iterable[Train | str],
    ) -> Rule:
        only = len(self._classes) == 1
        needs = {t.id: places(t, traction, only)[0] for t in causes if isinstance(t, Train)}
        needs = {name: least for name, least in needs.items() if least}
        takes = {t.id: places(t, traction, only)[1] for t in cures if isinstance(t, Train)}
        which = f"Locomotives of class {traction}" if traction else "Locomotives"
        where = listing(self._yards[region])
        if word == "stranded":
            must, there, back = f"that reach {where} must leave again", "in", "out"
        else:
            must, there, back = f"that leave {where} must be replaced", "out", "in"
        facts = [f"{_moved(needs, 'at least')} {there}"] if needs else []
        facts.append(
            f"{_moved(takes, 'at most')} {back}" if takes else f"no train takes any {back}"
        )
        if "light" not in cures:
            facts.append(f"no light move leads {back}")
        message = f"{which} {must}: each period {listing(facts)}."
        return Rule(word, message, (*self._yards[region], *needs, *takes))


def _moved(amounts: dict[str, int], limit: str) -> str:
    verb = "takes" if len(amounts) == 1 else "take"
    return f"{listing(amounts, 4)} {verb} {limit} {count(sum(amounts.values()), 'locomotive')}"


def _grouped(pairs: Iterable[tuple[K, V]]) -> dict[K, list[V]]:
    groups = defaultdict(list)
    for key, value in pairs:
        groups[key].append(value)
    return groups


def balanced_rides(run: Run[Problem, Plan], links: Links) -> Rides | None:
    """How many of each class are on each train in some plan. Without one it gives None, having
    recorded the conflict if it is proven."""
    regions = Regions(run.problem, links, run.model())
    solution, source = solve_model(run, regions.model, "balance of yards MILP")
    if solution.status == "infeasible":
        _name_yards(run, regions.model, source)
    if solution.values is None:
        return None
    return {key: round(solution.values[variable]) for key, variable in regions.rides.items()}


def _name_yards(run: Run[Problem, Plan], model: Model, source: Source) -> None:
    """Where locomotives pile up, and where they run out: each is a conflict by itself."""

    def cannot_hold(rules: list[Rule]) -> bool:
        solution, _ = solve_model(run, model.keeping(rules), "conflict", quiet=True)
        return solution.status == "infeasible"

    halves = _grouped((rule.rule, rule) for rule in model.rules()).values()
    first, second = sorted((narrow(half, cannot_hold) for half in halves), key=len)
    run.prove_infeasible(first + (second if len(second) <= _FEW else []), source)
