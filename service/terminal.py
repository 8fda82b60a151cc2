"""Results, checks and progress as a terminal shows them. Users' text is never markup."""

from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from datetime import datetime
from typing import Any

from rich import box
from rich.console import Console
from rich.live import Live
from rich.table import Table as Grid
from rich.text import Text

from railplan.views.cells import heading, spoken
from railplan.views.parts import Table
from railplan.views.summary import Summary
from railplan.words import number, printable

_COLOURS = {"optimal": "green", "feasible": "cyan", "infeasible": "red", "unknown": "yellow"}


def _console(stderr: bool = False) -> Console:
    console = Console(stderr=stderr, markup=False, highlight=False, emoji=False)
    if not console.is_terminal:
        console.width = 200  # a file has no edge to wrap at
    return console


def print_summary(summary: Summary, rows: int, tables: int | None = None) -> None:
    console, start = _console(), summary.start
    console.print(printable(summary.title), style="bold")
    statistics = {row[0]: row[1] for row in summary.statistics.rows}
    seconds = statistics["build seconds"] + statistics["solve seconds"]
    how = f" ({statistics['solver']}, {statistics['method']}, {seconds:.2f} s)"
    console.print(Text.assemble((summary.verdict, _COLOURS[summary.outcome]), how))
    for figure in summary.view.headlines:
        value = printable(spoken(figure.value, figure.unit, start))
        console.print(f"  {heading(figure.name, figure.unit, start)}: {value}")
    for table in summary.view.tables[:tables]:
        _print_table(console, table, start, rows)
    console.print()


def print_check(check: Mapping[str, Any]) -> None:
    console = _console()
    if check["objective"] is None:
        console.print("The request is well formed. It has no `plan` to check.")
        return
    verdict = "The plan is valid." if check["valid"] else "The plan is not valid."
    console.print(f"{verdict} Objective: {number(check['objective'])}")
    for violation in check["violations"]:
        console.print(printable(f"  {violation['rule']}: {violation['message']}"))


def _print_table(console: Console, table: Table, start: datetime | None, most: int) -> None:
    if not table.rows:
        return
    grid = Grid(box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False, collapse_padding=True)
    for name, unit in table.columns.items():
        side: Any = "left" if unit == "text" else "right"
        grid.add_column(heading(name, unit, start), justify=side, overflow="fold")
    for row in table.rows[:most]:
        cells = zip(row, table.columns.values(), strict=True)
        grid.add_row(*(Text(printable(spoken(value, unit, start))) for value, unit in cells))
    console.print(f"\n{table.title}", style="bold")
    console.print(grid)
    if len(table.rows) > most:
        console.print(f"... and {len(table.rows) - most:,} more rows", style="dim")


@contextmanager
def progress_line() -> Iterator[Callable[[Mapping[str, Any]], None]]:
    """On standard error: one live line on a terminal, otherwise a line at each new plan."""
    console = _console(stderr=True)
    printed: list[Any] = [None]

    def show(progress: Mapping[str, Any]) -> None:
        best, bound = (
            spoken(progress[name], "number", None) or "-" for name in ("objective", "bound")
        )
        gap = spoken(progress["gap"], "share", None) or "-"
        line = f"best {best}  bound {bound}  gap {gap}  time {progress['elapsed_seconds']:.1f} s"
        if console.is_terminal:
            live.update(Text(f"{line}  (Ctrl-C keeps the best plan)"), refresh=True)
        elif progress["objective"] != printed[0]:
            printed[0] = progress["objective"]
            console.print(line)

    live = Live(console=console, transient=True, auto_refresh=False, redirect_stdout=False)
    if console.is_terminal:
        live.start()
    try:
        yield show
    finally:
        live.stop()
