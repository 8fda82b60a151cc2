"""One minimum-cost flow a class. That is exact unless classes compete for places on a train."""

from collections.abc import Callable, Sequence

import numpy as np
from ortools.graph.python import min_cost_flow  # type: ignore[import-untyped]

from railplan.problems.locomotive_rotation.links import Ints
from railplan.problems.locomotive_rotation.model import Rides, places
from railplan.problems.locomotive_rotation.network import Network
from railplan.problems.locomotive_rotation.schema import Problem

_MAX_COST = 2**61  # OR-Tools multiplies costs by the number of nodes


def cheapest(network: Network, least: Ints, most: Ints) -> Ints | None:
    """The least fleet, then light running, with so many on each train. None if there is no such
    flow, or if its costs do not fit in 64 bits."""
    trains, nodes = len(network.trains), len(network.yard)
    costs = _costs(network)
    if costs is None:
        return None
    room = np.full(len(costs), most.sum())
    room[:trains] = most - least
    supply = np.zeros(nodes, np.int64)
    np.add.at(supply, network.head[:trains], least)
    np.subtract.at(supply, network.tail[:trains], least)
    solver = min_cost_flow.SimpleMinCostFlow()
    arcs = solver.add_arcs_with_capacity_and_unit_cost(network.tail, network.head, room, costs)
    solver.set_nodes_supplies(np.arange(nodes), supply)
    if solver.solve() != solver.OPTIMAL:
        return None
    flow: Ints = solver.flows(arcs)
    flow[:trains] += least
    return flow


def _costs(network: Network) -> Ints | None:
    """A flow is optimal when no simple cycle improves it, so each step of the objective need only
    outweigh what the later ones can gain on such a cycle. The last step avoids needless tows."""
    light = network.light // max(1, np.gcd.reduce(network.light))
    nodes = len(network.yard) + 1
    locomotive = nodes * int(light.max(initial=0)) + 1
    largest = (int(network.wraps.max(initial=0)) + 1) * locomotive * nodes
    if largest > _MAX_COST:
        return None
    costs = network.wraps * locomotive + light
    if largest * nodes < _MAX_COST // 8:
        costs *= nodes
        costs[: len(network.trains)] += 1
    return costs


class Classes:
    """Each class's flow, and the places that the others leave it."""

    def __init__(
        self, problem: Problem, networks: Sequence[Network], checkpoint: Callable[[], None]
    ) -> None:
        self._networks, self._checkpoint = networks, checkpoint
        self._needed = np.array([train.locomotives for train in problem.trains], np.int64)
        self._room = self._needed + [train.max_towed for train in problem.trains]
        self._least, self._most = np.zeros((2, len(networks), len(problem.trains)), np.int64)
        for row, network in enumerate(networks):
            for index in network.trains:
                span = places(problem.trains[index], network.traction, len(networks) == 1)
                self._least[row, index], self._most[row, index] = span

    def apart(self) -> list[Ints] | None:
        """Each class as if no other wanted a place. Together they bound every plan from below."""
        flows = [self._solve(row, self._least[row], self._most[row]) for row in self._rows()]
        return _complete(flows)

    def fit(self, flows: Sequence[Ints]) -> bool:
        aboard = np.zeros_like(self._needed)
        for network, flow in zip(self._networks, flows, strict=True):
            aboard[network.trains] += flow[: len(network.trains)]
        return bool(np.all((self._needed <= aboard) & (aboard <= self._room)))

    def in_turn(self, rides: Rides) -> list[Ints] | None:
        """From rides that balance, each class in turn does its best with the others as they are."""
        aboard = np.zeros_like(self._least)
        for row, network in enumerate(self._networks):
            aboard[row, network.trains] = [rides[network.traction, t] for t in network.trains]
        flows = {}
        for row in [*self._rows(), *self._rows()]:
            others, trains = aboard.sum(axis=0) - aboard[row], self._networks[row].trains
            least = np.maximum(self._least[row], self._needed - others)
            flow = self._solve(row, least, np.minimum(self._most[row], self._room - others))
            if flow is None:
                return None
            flows[row], aboard[row, trains] = flow, flow[: len(trains)]
        return [*flows.values()]

    def _rows(self) -> range:
        return range(len(self._networks))

    def _solve(self, row: int, least: Ints, most: Ints) -> Ints | None:
        self._checkpoint()
        network = self._networks[row]
        return cheapest(network, least[network.trains], most[network.trains])


def _complete(flows: list[Ints | None]) -> list[Ints] | None:
    found = [flow for flow in flows if flow is not None]
    return found if len(found) == len(flows) else None
