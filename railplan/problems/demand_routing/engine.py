"""Solves a demand routing: first the value, then the wagon-time."""

from contextlib import suppress

from railplan.problems.demand_routing.annealing import compiling
from railplan.problems.demand_routing.board import Board
from railplan.problems.demand_routing.exact import solve_milp, whole_model
from railplan.problems.demand_routing.loading import Loading
from railplan.problems.demand_routing.plan import Plan
from railplan.problems.demand_routing.schema import Problem
from railplan.problems.demand_routing.search import Search
from railplan.run import Run, own_method
from railplan.solvers.interface import SolverUnavailable
from railplan.solvers.model import Model, ModelTooLarge

# Sizes of the MILP, in (order, hop) pairs.
_SMALL = 600  # tried before anything else
_MEDIUM = 8000  # tried once the search has a good plan, by which the model is pruned

_FIRST_ROUND = 0.25  # seconds of annealing; each round takes four times the last


def solve(run: Run[Problem, Plan]) -> None:
    board = Board(run)
    source = own_method("quickest routes, the most valuable order first")
    board.tighten(board.most_worth, source)
    if run.start_plan:
        board.offer(board.best, own_method("start plan, completed"))
    greedy = Loading(board.timeline)
    greedy.fill(board.orders, run.stopped)
    if run.options.solver != "auto":
        board.offer(greedy, source)
        solve_milp(board)
    elif greedy.rank() == board.ideal:
        source.reason = "Every wagon that can arrive has room on its quickest route."
        board.offer(greedy, source)
        run.prove_optimal(source)
    else:
        source.reason = "No other method found a better plan."
        board.offer(greedy, source)
        _by_any_method(board)


def formulate(run: Run[Problem, Plan]) -> Model:
    return whole_model(Board(run)).model


def warm_up() -> None:
    compiling().result()


def _by_any_method(board: Board) -> None:
    run = board.run
    _try_milp(board, _SMALL, min(2, run.remaining() / 4))
    if run.over():
        return
    search = Search(board)
    search.relax_and_round()
    seconds = _FIRST_ROUND
    while not _finished(board):
        search.anneal(seconds)
        if not _finished(board):
            _try_milp(board, _MEDIUM, 2 * seconds)
        seconds *= 4


def _finished(board: Board) -> bool:
    """A gap that the caller allows is one of value: any plan that closed it would come first."""
    run, gap = board.run, board.run.gap()
    if run.options.gap and gap is not None and gap <= run.options.gap and not run.proved_by:
        run.prove_optimal(own_method("column generation"), run.bound)
    return run.over()


def _try_milp(board: Board, most_hops: int, seconds: float) -> None:
    with suppress(ModelTooLarge, SolverUnavailable):
        solve_milp(board, most_hops, seconds)
