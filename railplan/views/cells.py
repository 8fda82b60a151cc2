"""One value of a table, as data and as text."""

from datetime import datetime
from typing import Any

from railplan import words
from railplan.clock import minutes, moment, tidy
from railplan.views.parts import Unit


def datum(value: Any, unit: Unit, start: datetime | None) -> str | float | datetime | None:
    """Text, a number in the result's unit, or a clock time in the offset of `start`."""
    if value is None or unit == "text":
        return value if value is None else str(value)
    if unit == "instant" and start:
        return moment(start, value).replace(tzinfo=None)
    return minutes(value) if unit in ("instant", "duration") else tidy(value)


def spoken(value: Any, unit: Unit, start: datetime | None) -> str:
    cell = datum(value, unit, start)
    if cell is None or isinstance(cell, str):
        return cell or ""
    if isinstance(cell, datetime):
        return cell.isoformat(" ", "seconds" if cell.second else "minutes")
    return f"{cell:.1%}".replace(".0%", "%") if unit == "share" else words.number(cell)


def heading(name: str, unit: Unit, start: datetime | None) -> str:
    in_minutes = unit == "duration" or (unit == "instant" and not start)
    plain = name.replace("_", " ")
    suffix = " (min)" if in_minutes and "minutes" not in plain.lower() else ""
    return plain[:1].upper() + plain[1:] + suffix
