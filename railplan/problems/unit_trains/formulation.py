"""Chooses a MILP by the size of the problem, and runs it."""

from math import ceil

from railplan.milp import solve_exactly, solve_model
from railplan.problems.unit_trains.board import Board
from railplan.problems.unit_trains.coarse import Coarse
from railplan.problems.unit_trains.dispatch import retime
from railplan.problems.unit_trains.grid import Grid, instants_in
from railplan.problems.unit_trains.slots import Slots
from railplan.problems.unit_trains.windows import Windows
from railplan.words import duration

FREE_LICENCE = 2000  # variables or rows
GRID_INSTANTS = 12_000  # past this, the root of the time-indexed MILP takes many seconds
COARSE_INSTANTS = 4000
SLOT_TRAINS = 30  # past this, the sequence MILP seldom ends


def grid_size(windows: Windows) -> int:
    """At least the variables, and the rows, of the time-indexed MILP."""
    return 3 * instants_in(windows) + sum(len(r) + 1 for r in windows.network.choices)


def suits_grid(windows: Windows, most: int = GRID_INSTANTS) -> bool:
    return not windows.network.listed and instants_in(windows) <= most


def exact_model(board: Board) -> Grid | Slots:
    """A small problem gets a model that the size-limited Gurobi licence takes, if either is."""
    network, windows = board.network, Windows(board.network, board.cost)
    small = network.demand <= SLOT_TRAINS
    if suits_grid(windows) and (not small or grid_size(windows) <= FREE_LICENCE):
        return Grid(windows, board.run.model())
    return Slots(windows, board.run.model())


def solve_exact(board: Board, seconds: float | None = None, threads: int | None = None) -> None:
    built = exact_model(board)
    solve_exactly(
        board.run,
        built.model,
        built.method,
        lambda values: board.keep(built.decode(values)),
        start=built.encode(board.best),
        seconds=seconds,
        threads=threads,
    )


def solve_coarse(board: Board, seconds: float) -> None:
    """The time-indexed MILP of a relaxation: its plans are timed again, and its bound holds."""
    run, network = board.run, board.network
    coarse = Coarse(network, ceil(instants_in(Windows(network, board.cost)) / COARSE_INSTANTS))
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
        seconds=seconds,
    )
