"""Chooses a MILP by the size of the problem, and runs it."""

from math import ceil

from railplan.milp import solve_exactly, solve_model
from railplan.problems.unit_trains.board import Board
from railplan.problems.unit_trains.coarse import Coarse
from railplan.problems.unit_trains.dispatch import retime
from railplan.problems.unit_trains.grid import Grid, instants_in
from railplan.problems.unit_trains.slots import Slots
from railplan.problems.unit_trains.windows import Windows
from railplan.solvers.model import ModelTooLarge
from railplan.words import duration

FREE_LICENCE = 2000  # variables or rows
GRID_INSTANTS = 12_000  # past this, the root of the time-indexed MILP takes many seconds
SLOT_TRAINS = 30  # past this, the sequence MILP seldom ends
COARSE_INSTANTS = (1000, 3000, 9000)


def suits_grid(windows: Windows, most: int = GRID_INSTANTS) -> bool:
    return not windows.network.listed and instants_in(windows) <= most


def is_tractable(windows: Windows) -> bool:
    return suits_grid(windows) or windows.network.demand <= SLOT_TRAINS


def exact_model(board: Board) -> Grid | Slots:
    """A small problem gets a model that the size-limited Gurobi licence takes, if either is."""
    network, windows = board.network, Windows(board.network, board.cost)
    grid_size = 3 * instants_in(windows) + sum(len(routes) + 1 for routes in network.choices)
    if suits_grid(windows) and (network.demand > SLOT_TRAINS or grid_size <= FREE_LICENCE):
        return Grid(windows, board.run.model())
    return Slots(windows, board.run.model())


def solve(board: Board) -> None:
    """With a MILP solver alone. Where the exact model would not end, coarse grids come first."""
    run = board.run
    if not is_tractable(Windows(board.network, board.cost)):
        for instants in COARSE_INSTANTS:
            _solve_coarse(board, instants)
            if run.over():
                return
    try:
        built = exact_model(board)
    except ModelTooLarge as error:  # for any solver, so the plan at hand is the answer
        run.log(str(error))
        return
    solve_exact(board, built)


def solve_exact(
    board: Board, built: Grid | Slots, seconds: float | None = None, threads: int | None = None
) -> None:
    solve_exactly(
        board.run,
        built.model,
        built.method,
        lambda values: board.keep(built.decode(values)),
        start=built.encode(board.best),
        seconds=seconds,
        threads=threads,
        until=board.run.over,
    )


def _solve_coarse(board: Board, instants: int) -> None:
    """The time-indexed MILP of a relaxation: its plans are timed again, and its bound holds."""
    run, network = board.run, board.network
    coarse = Coarse(network, ceil(instants_in(Windows(network, board.cost)) / instants))
    if coarse.seconds > network.mean_service() * network.step:
        return  # services would vanish
    start = retime(coarse.network, board.best)
    grid = Grid(Windows(coarse.network, coarse.network.cost(start)), run.model())
    grid.model.offset += coarse.shortfall()
    solve_model(
        run,
        grid.model,
        f"{grid.method} in steps of {duration(coarse.seconds)}, re-timed exactly",
        decode=lambda values: board.keep(retime(network, grid.decode(values))),
        bounds=True,
        start=grid.encode(start),
        seconds=run.remaining() * 0.7,
        gap=1e-4,
    )
