"""Solves a problem of unit trains."""

from contextlib import suppress

from railplan.problems.unit_trains import formulation
from railplan.problems.unit_trains.board import Board
from railplan.problems.unit_trains.construct import PACES, construct
from railplan.problems.unit_trains.cover import Uncovered, check_pins
from railplan.problems.unit_trains.network import Network
from railplan.problems.unit_trains.plan import Plan
from railplan.problems.unit_trains.programme import GaveUp, Programme
from railplan.problems.unit_trains.schema import Problem
from railplan.problems.unit_trains.takes import Takes
from railplan.problems.unit_trains.windows import Windows
from railplan.run import Run, own_method
from railplan.solvers.model import Model, ModelTooLarge


def solve(run: Run[Problem, Plan]) -> None:
    try:
        board = _first_plans(run)
    except Uncovered as uncovered:
        run.prove_infeasible(uncovered.rules, own_method("matching of trains to flows"))
        return
    if run.over():
        return
    if run.options.solver != "auto":
        formulation.solve_exact(board)
        return
    if board.network.listed:
        with suppress(GaveUp):
            source = own_method("dynamic programme", "The order is listed.")
            if best := Programme(board.network, board.cost, run.stopped).solve():
                board.offer(best, source)
            run.prove_optimal(source)
    if not run.over():
        with suppress(ModelTooLarge):
            formulation.solve_exact(board)


def formulate(run: Run[Problem, Plan]) -> Model:
    """Where the trains cannot cover the flows, the rows that say so are the whole model."""
    network, hint = Network(run.problem), run.best.plan if run.best else None
    try:
        check_pins(run.problem)
        first = construct(network, PACES[0], hint, run.checkpoint)
    except Uncovered:
        Takes(network, model := run.model())
        return model
    return formulation.exact_model(Board(run, network, first)).model


def _first_plans(run: Run[Problem, Plan]) -> Board:
    check_pins(run.problem)
    network, source = Network(run.problem), own_method("greedy construction")
    board = Board(run, network, construct(network, PACES[0], run.start_plan, run.checkpoint))
    run.offer(network.plan(board.best), source)
    for pace in PACES:
        board.offer(construct(network, pace, None, run.checkpoint), source)
    board.tighten(Windows(network, board.cost).bound, own_method("counting bound"))
    return board
