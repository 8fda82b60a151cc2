"""Solves a demand routing: first the value, then the wagon-time."""

from contextlib import suppress

from railplan.problems.demand_routing.board import Board
from railplan.problems.demand_routing.compiling import KERNELS
from railplan.problems.demand_routing.exact import solve_milp, whole_model
from railplan.problems.demand_routing.loading import Loading
from railplan.problems.demand_routing.plan import Plan
from railplan.problems.demand_routing.schema import Problem
from railplan.problems.demand_routing.search import Search
from railplan.run import Run, own_method
from railplan.solvers.interface import SolverUnavailable, Source
from railplan.solvers.model import Model, ModelTooLarge

# Sizes of the MILP, in (order, hop) pairs.
_SMALL = 600  # tried before anything else
_MEDIUM = 8000  # tried once the search has a good plan, by which the model is pruned

_GREEDY_SECONDS = 1
_FIRST_ROUND = 0.25  # seconds of annealing; each round takes four times the last


def solve(run: Run[Problem, Plan]) -> None:
    board = Board(run)
    source = own_method("quickest routes, the most valuable order first")
    board.tighten(board.most_worth, source)
    if run.start_plan:
        board.offer(board.best, own_method("start plan, completed"))
    if run.options.solver != "auto":
        _greedily(board, source)
        solve_milp(board)
        return
    source.reason = "No other method found a better plan."
    _greedily(board, source)
    if board.best.rank() == board.ideal:
        source.reason = "Every wagon that can arrive has room on its quickest route."
        run.prove_optimal(source)
    else:
        _by_any_method(board)


def formulate(run: Run[Problem, Plan]) -> Model:
    return whole_model(Board(run)).model


def warm_up() -> None:
    KERNELS.finish()


def _greedily(board: Board, source: Source) -> None:
    """On a large grid it stops early once wagons stay behind, since other methods do better."""
    run, greedy = board.run, Loading(board.timeline)
    until, short = run.elapsed() + _GREEDY_SECONDS, False
    for order in board.orders:
        greedy.fill([order], run.stopped)
        short = short or greedy.left[order] > 0
        if short and run.elapsed() > until:
            board.offer_as_it_is(greedy, source)
            return
    board.offer(greedy, source)


def _by_any_method(board: Board) -> None:
    run = board.run
    _try_milp(board, _SMALL, min(2, run.remaining() / 4))
    if run.over():
        return
    search = Search(board)
    search.relax_and_round()
    seconds = _FIRST_ROUND
    while not _finished(board) and (spare := board.spare_seconds()) > 0:
        # A slow cooling beats two quick ones, so the last round takes all that the MILP leaves.
        if 3 * seconds > spare:
            seconds = spare / 3 if board.milp_in_reach else spare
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
