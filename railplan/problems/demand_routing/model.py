"""The MILP: a flow of whole wagons for each order, coupled by the limits of each leg."""

from bisect import bisect_left
from collections import Counter, defaultdict
from collections.abc import Iterable
from math import gcd

from railplan.clock import minutes
from railplan.problems.demand_routing.loading import Loading, Path
from railplan.problems.demand_routing.schema import TONNE, VALUE_STEPS, Leg
from railplan.problems.demand_routing.timeline import Route, Timeline
from railplan.solvers.interface import Values
from railplan.solvers.model import Model, Name, total

Terms = list[tuple[int, float]]


class Flows:
    """As built, it maximises the value. `usable` has the hops of each order, in order."""

    def __init__(
        self, timeline: Timeline, usable: Iterable[tuple[int, list[int]]], model: Model
    ) -> None:
        self.model, self._timeline, self._orders = model, timeline, timeline.problem.orders
        self._empty = Loading(timeline)
        self._on: dict[int, dict[int, int]] = {}
        self._delivered: list[tuple[int, int, int]] = []  # a variable, its order and its hop
        aboard = defaultdict(list)
        for order, hops in usable:
            self._on[order] = {hop: self._add_hop(order, hop) for hop in hops}
            self._conserve(order)
            for hop, variable in self._on[order].items():
                aboard[timeline.hops[hop].leg].append((variable, self._orders[order].kg))
        for leg, riders in sorted(aboard.items()):
            self._keep_limits(timeline.problem.legs[leg], riders)

    def then_wagon_time(self, worth: int) -> int:
        """Keeps that worth, and maximises minus the wagon-time. Gives its unit, in seconds."""
        worths = [self._orders[order].worth for _, order, _ in self._delivered]
        seconds = [self._timeline.seconds(order, (hop,)) for _, order, hop in self._delivered]
        step, tick = gcd(*worths) or 1, gcd(*seconds) or 1
        variables = [variable for variable, _, _ in self._delivered]
        value = zip(variables, (each // step for each in worths), strict=True)
        self.model.at_least(("value",), value, worth // step)
        for variable, each in zip(variables, seconds, strict=True):
            self.model.costs[variable] = -each // tick
        return tick

    def decode(self, values: Values) -> Loading:
        wagons: Counter[Path] = Counter()
        for order, on in self._on.items():
            amounts = {hop: n for hop, variable in on.items() if (n := round(values[variable]))}
            for route, amount in self._routes(order, amounts):
                wagons[order, route] += amount
        return Loading(self._timeline, wagons)

    def encode(self, loading: Loading) -> dict[int, float]:
        values = {variable: 0.0 for on in self._on.values() for variable in on.values()}
        for (order, route), amount in loading.wagons.items():
            on = self._on.get(order, {})
            if all(hop in on for hop in route):
                for hop in route:
                    values[on[hop]] += amount
        return values

    def _name(self, word: str, order: int, hop: int) -> Name:
        run = self._timeline.hops[hop]
        train = self._timeline.problem.legs[run.leg].train
        return word, self._orders[order].id, train, run.origin, minutes(run.departure)

    def _add_hop(self, place: int, hop: int) -> int:
        order = self._orders[place]
        variable = self.model.integer(
            self._name("on", place, hop), 0, self._empty.room((place, (hop,)))
        )
        if self._timeline.hops[hop].destination == order.destination:
            self.model.costs[variable] = order.worth / VALUE_STEPS
            self._delivered.append((variable, place, hop))
        return variable

    def _keep_limits(self, leg: Leg, riders: list[tuple[int, int]]) -> None:
        """`riders` are its variables with their weights. Rows that cannot bind are left out."""
        model, where = self.model, (leg.train, leg.from_stop)
        if sum(model.upper[variable] for variable, _ in riders) > leg.max_wagons:
            wagons = total(variable for variable, _ in riders)
            model.at_most(("max_wagons", *where), wagons, leg.max_wagons)
        everyone = sum(model.upper[variable] * kg for variable, kg in riders)
        heaviest = min(everyone, leg.max_wagons * max(kg for _, kg in riders))
        if leg.max_kg is not None and heaviest > leg.max_kg:
            step = gcd(*(kg for _, kg in riders))  # every load is a multiple of it
            tonnes = ((variable, kg / TONNE) for variable, kg in riders)
            model.at_most(("max_tonnes", *where), tonnes, leg.max_kg // step * step / TONNE)

    def _conserve(self, place: int) -> None:
        order, on, hops = self._orders[place], self._on[place], self._timeline.hops
        leaving = defaultdict(list)
        for hop in on:
            leaving[hops[hop].origin].append(hop)
        sent = total(on[hop] for hop in leaving.pop(order.origin, ()))
        self.model.at_most(("wagons", order.id), sent, order.wagons)
        gains: dict[int, Terms] = {hop: [(variable, -1)] for hop, variable in on.items()}
        for hop in on:
            if hops[hop].destination != order.destination:
                self._set_down(place, hop, leaving.get(hops[hop].destination, []), gains)
        for departures in leaving.values():
            kept: Terms = []
            for hop in departures:
                terms = gains[hop] + kept
                if hop != departures[-1]:
                    kept = [
                        (self.model.continuous(self._name("wait", place, hop), 0, order.wagons), 1)
                    ]
                    terms.append((kept[0][0], -1))
                self.model.equal(self._name("balance", place, hop), terms, 0)

    def _set_down(
        self, order: int, hop: int, departures: list[int], gains: dict[int, Terms]
    ) -> None:
        """Staying aboard is a variable only where the train leaves within the connection time."""
        timeline, on = self._timeline, self._on[order]
        after, onward = timeline.after[hop], timeline.onward[hop]
        set_down: Terms = [(on[hop], 1)]
        if after in on and after < onward:
            stay = self.model.continuous(
                self._name("stay", order, hop), 0, self.model.upper[on[hop]]
            )
            self.model.at_most(self._name("goes_on", order, hop), [(stay, 1), (on[after], -1)], 0)
            gains[after].append((stay, 1))
            set_down.append((stay, -1))
        position = bisect_left(departures, onward)
        if position == len(departures):
            self.model.equal(self._name("set_down", order, hop), set_down, 0)
            return
        gains[departures[position]] += set_down
        if len(set_down) > 1:
            self.model.at_least(self._name("set_down", order, hop), set_down, 0)

    def _routes(self, place: int, amounts: dict[int, int]) -> Iterable[tuple[Route, int]]:
        """A hop takes the wagons on its own train first: those in the yard can take any other."""
        timeline, order = self._timeline, self._orders[place]
        standing: dict[str, Counter[Route]] = defaultdict(Counter)
        standing[order.origin][()] = order.wagons
        for hop, wanted in amounts.items():
            here, there = (standing[yard] for yard in timeline.hops[hop][-2:])
            staying = [route for route in here if route and timeline.after[route[-1]] == hop]
            free = [route for route in here if not route or timeline.onward[route[-1]] <= hop]
            for route in staying + free:
                if taken := min(wanted, here[route]):
                    wanted -= taken
                    here[route] -= taken
                    there[(*route, hop)] += taken
        return standing[order.destination].items()
