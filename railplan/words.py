"""Numbers and lists as messages say them."""

from collections.abc import Iterable

from railplan.clock import MINUTE


def number(value: float) -> str:
    text = f"{float(value):,.2f}".rstrip("0").rstrip(".")
    return "0" if text == "-0" else text


def count(amount: float, noun: str, plural: str = "") -> str:
    """`1 wagon`, `40 wagons`."""
    return f"{number(amount)} {noun if amount == 1 else plural or noun + 's'}"


def duration(seconds: float) -> str:
    return count(seconds / MINUTE, "minute")


def instant(seconds: float) -> str:
    return f"minute {number(seconds / MINUTE)}"


def listing(names: Iterable[object], most: int = 8) -> str:
    """`A, B and C`, cut short after `most`."""
    said = [str(name) for name in names]
    if len(said) > most:
        said = [*said[:most], f"{len(said) - most} more"]
    return f"{', '.join(said[:-1])} and {said[-1]}" if len(said) > 1 else "".join(said)


def printable(text: str) -> str:
    """The text with control characters spelled out, so it cannot steer a terminal or a log."""
    return "".join(c if c.isprintable() else c.encode("unicode_escape").decode() for c in text)
