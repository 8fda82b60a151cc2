"""Time. Code counts whole seconds; requests and results count minutes from an arbitrary zero."""

from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from datetime import datetime, timedelta
from typing import TypeVar

T = TypeVar("T", int, float)

MINUTE = 60
HOUR = 3600
DAY = 86400

_zero: ContextVar[datetime | None] = ContextVar("zero", default=None)


def tidy(value: float) -> float:
    """A number as results show it: six decimals at most, and whole when it is whole."""
    rounded = round(float(value), 6)
    return int(rounded) if rounded.is_integer() else rounded


def minutes(seconds: float) -> float:
    return tidy(seconds / MINUTE)


def moment(start: datetime, seconds: float) -> datetime:
    return start + timedelta(seconds=round(seconds))


def zero() -> datetime | None:
    """The `start` of the request being read or answered, if it has one."""
    return _zero.get()


@contextmanager
def counting_from(start: datetime | None) -> Iterator[None]:
    token = _zero.set(start)
    try:
        yield
    finally:
        _zero.reset(token)


def joined(spans: Iterable[tuple[T, T]]) -> list[tuple[T, T]]:
    """Stretches of time in order, with those that touch or overlap made one."""
    merged: list[tuple[T, T]] = []
    for start, end in sorted(spans):
        if merged and start <= merged[-1][1]:
            merged[-1] = merged[-1][0], max(merged[-1][1], end)
        else:
            merged.append((start, end))
    return merged
