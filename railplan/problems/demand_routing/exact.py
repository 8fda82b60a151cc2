"""The two steps of the MILP: the most value, then the least wagon-time."""

from collections.abc import Iterator
from math import inf

from railplan.milp import solve_model
from railplan.problems.demand_routing.board import Board
from railplan.problems.demand_routing.model import Flows
from railplan.problems.demand_routing.schema import VALUE_STEPS
from railplan.solvers.interface import Solution, Source


def whole_model(board: Board) -> Flows:
    costs = board.pricing.costs(board.orders, board.pricing.free)
    usable = ((each.order, each.hops_within(inf)) for each in costs)
    return Flows(board.timeline, usable, board.run.model(maximise=True))


def solve_milp(board: Board, most_hops: float = inf, seconds: float = inf) -> None:
    """Takes the steps that are still open, each if its model has no more than so many (order, hop)
    pairs. Only the solver `auto` leaves the first to another method's proof."""
    run = board.run
    until = run.elapsed() + seconds
    if run.options.solver != "auto" or not board.value_is_proven():
        if not (flows := _pruned_model(board, most_hops, for_time=False)):
            return
        solution, source = _solve(board, flows, "value MILP", until, for_time=False)
        if solution.bound is not None:
            board.tighten(max(solution.bound * VALUE_STEPS, board.best.worth), source)
        if solution.status == "optimal" and run.options.gap and not board.value_is_proven():
            run.prove_optimal(source, run.bound)
    if board.value_is_proven() and (flows := _pruned_model(board, most_hops, for_time=True)):
        tick = flows.then_wagon_time(board.best.worth)
        solution, source = _solve(board, flows, "wagon-time MILP", until, for_time=True)
        # Within its tolerances a solver can give up a little value for time: that proves nothing.
        least = -(solution.objective or 0) * tick
        if solution.status == "optimal" and board.best.seconds < least + tick / 2:
            run.prove_optimal(source)


def _solve(
    board: Board, flows: Flows, method: str, until: float, for_time: bool
) -> tuple[Solution, Source]:
    return solve_model(
        board.run,
        flows.model,
        method,
        decode=lambda values: board.finished(flows.decode(values)),
        bounds=not for_time,
        start=flows.encode(board.best),
        seconds=max(0.01, until - board.run.elapsed()),
        gap=board.run.options.gap,
    )


def _pruned_model(board: Board, most_hops: float, for_time: bool) -> Flows | None:
    usable, size, board.milp_in_reach = [], 0, False
    for order, hops in _promising(board, for_time):
        usable.append((order, hops))
        if (size := size + len(hops)) > most_hops:
            return None
    board.milp_in_reach = True
    return Flows(board.timeline, usable, board.run.model(maximise=True))


def _promising(board: Board, for_time: bool) -> Iterator[tuple[int, list[int]]]:
    """A plan falls short of a bound by at least what any one of its wagons gives up, at the bound's
    prices, by its choice of route. So no plan as good as the best uses a hop that is not here."""
    bound, best = board.on_both if for_time else board.on_value, board.best
    slack = bound.most - (best.worth - bound.prices.second * best.seconds)
    slack += 1e-9 * board.most_worth
    for costs in board.pricing.costs(board.orders, bound.prices):
        board.run.checkpoint()
        worth = board.run.problem.orders[costs.order].worth
        if hops := costs.hops_within(min(worth, costs.least()) + slack):
            yield costs.order, hops
