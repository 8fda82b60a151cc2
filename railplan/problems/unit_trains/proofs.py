"""The exact methods that `auto` tries, each only where it has a fair chance of ending."""

from contextlib import suppress

from railplan.problems.unit_trains import formulation
from railplan.problems.unit_trains.board import Board
from railplan.problems.unit_trains.programme import GaveUp, Programme
from railplan.problems.unit_trains.windows import Windows
from railplan.run import own_method
from railplan.solvers.interface import SolverUnavailable
from railplan.solvers.model import ModelTooLarge

_QUICK_SECONDS = 0.15
_QUICK_INSTANTS = 1500


def quick(board: Board) -> None:
    """What ends sooner than a search could begin."""
    remaining = board.run.remaining()
    if board.network.listed:
        _programme(board, min(_QUICK_SECONDS, remaining / 4))
    elif formulation.suits_grid(Windows(board.network, board.cost), _QUICK_INSTANTS):
        _milp(board, min(2, remaining / 2))


def thorough(board: Board, share: float) -> None:
    """Takes at most this share of the time that is left."""
    run, network = board.run, board.network
    deadline = run.elapsed() + share * run.remaining()
    if network.listed and not run.over():
        _programme(board, share * run.remaining() / 3)
    if not run.over() and formulation.is_tractable(Windows(network, board.cost)):
        _milp(board, max(0, deadline - run.elapsed()), threads=1)


def _programme(board: Board, seconds: float) -> None:
    run, deadline = board.run, board.run.elapsed() + seconds
    reason = "In listed order the flows decide everything, and their states were few enough."
    source = own_method("dynamic programme", reason)
    programme = Programme(board.network, board.cost, lambda: run.elapsed() > deadline or run.over())
    with suppress(GaveUp):
        better = programme.solve()
        source.nodes = programme.states
        if better:
            board.offer(better, source)
        run.prove_optimal(source)


def _milp(board: Board, seconds: float, threads: int | None = None) -> None:
    try:
        formulation.solve_exact(board, formulation.exact_model(board), seconds, threads)
    except (ModelTooLarge, SolverUnavailable) as error:
        board.run.log(f"Going on without the MILP: {error}")
