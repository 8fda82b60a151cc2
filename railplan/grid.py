"""A finished timetable as the trains of a locomotive rotation or of a demand routing."""

from collections.abc import Iterator, Mapping
from copy import copy
from dataclasses import dataclass
from datetime import datetime
from itertools import pairwise
from typing import Any, NamedTuple

from marshmallow import ValidationError

from railplan.clock import minutes
from railplan.errors import Fault, InvalidRequest
from railplan.reading.fields import Choice, Minutes, Timestamp, Value
from railplan.reading.scalars import read_flag, shown
from railplan.reading.scope import MAX_FAULTS, Scope, ids_in
from railplan.request import Request, read_plan, read_request
from railplan.words import duration

KINDS = ("locomotive_rotation", "demand_routing")
MAX_CALLS = 200_000  # at yards, once the timetable is repeated to fill a longer period

_TIMED = {
    "locomotive_rotation": ("from", "to", "departure", "arrival"),
    "demand_routing": ("stops",),
}
_EVERY, _TRAINS = "/problem/every_train", "/problem/trains"


class Call(NamedTuple):
    """A step of a train on a resource."""

    resource: str
    start: int
    end: int


@dataclass(frozen=True)
class Origin:
    """Where the fields of a train in the full request came from."""

    entry: str | None  # the pointer to its own entry in `trains`
    own: dict[str, Any]
    name: str | None = None  # in the timetable, if it is from there


def follow_on(timetable_request: Any, timetable_plan: Any, next_request: Any) -> dict[str, Any]:
    """The next request with the timetable's trains written out, ready to be solved.

    The next request names the resources that are `yards`. What a timetable does not know of a
    train comes from its entry in `trains`, by `id`, or else from `every_train`. Raises
    `InvalidRequest`, with pointers into the next request.
    """
    timetable = read_request(timetable_request)
    calls = _calls(timetable, timetable_request, timetable_plan)
    completion = _Completion(timetable, calls, next_request)
    document, faults = completion.document(), completion.faults
    try:
        read_request(document)
    except InvalidRequest as error:
        faults += map(completion.traced, error.faults)
    if faults:
        raise InvalidRequest(list(dict.fromkeys(faults))[:MAX_FAULTS])
    return document


def _calls(timetable: Request, document: Any, plan_document: Any) -> dict[str, list[Call]]:
    if timetable.kind.name != "timetable":
        raise _refusal("", f"Only a timetable can be followed on, not a {timetable.kind.name}.")
    plan = read_plan(timetable, document, plan_document)
    if plan is None:
        raise _refusal("", "The timetable has no plan to follow on from.")
    verdict = timetable.kind.check(timetable.problem, plan)
    if verdict.violations:
        raise _refusal("", f"The timetable's plan is not valid: {verdict.violations[0].message}")
    return {
        train["id"]: [
            Call(step["resource"], step["start"], step["end"])
            for step in train["steps"]
            if step["resource"] is not None
        ]
        for train in verdict.plan["trains"]
    }


class _Completion:
    """Leaves it to the kind's own schema to judge whatever it only passes on."""

    def __init__(self, timetable: Request, calls: dict[str, list[Call]], request: Any) -> None:
        self._timetable, self._calls = timetable, calls
        self.faults: list[Fault] = []
        self._origins: list[Origin] = []
        self._request = _object(request, "")
        self._kind = _read(Choice(of=KINDS), self._request.get("kind"))
        if self._kind is None:
            raise _refusal("/kind", f"A timetable can be followed by {' or '.join(KINDS)}.")
        self._problem = _object(self._request.get("problem"), "/problem")
        self._every = _object(self._problem.get("every_train") or {}, _EVERY)
        yards = Scope(self._problem).ids("yards")
        if yards is None:
            raise _refusal("/problem/yards", "Required: a list of the resources that are yards.")
        self._yards = yards

    def document(self) -> dict[str, Any]:
        document, problem = copy(self._request), copy(self._problem)
        start, period = self._timetable.start, self._timetable.problem.period
        if start and document.get("start") is None:
            document["start"] = start.isoformat()
        if period and problem.get("period") is None:
            problem["period"] = minutes(period)
        problem.pop("every_train", None)
        runs = self._runs(_read(Minutes(), problem.get("period")), _offset(start, document))
        problem["trains"] = list(self._trains(runs))
        document["problem"] = problem
        return document

    def traced(self, fault: Fault) -> Fault:
        """A fault in the full request, at the place in the next request that can mend it."""
        if not fault.pointer.startswith(f"{_TRAINS}/"):
            return fault
        index, _, rest = fault.pointer.removeprefix(f"{_TRAINS}/").partition("/")
        origin, field = self._origins[int(index)], rest.partition("/")[0]
        key = field.replace("~1", "/").replace("~0", "~")
        if origin.name and key in _TIMED[self._kind]:
            return Fault("/problem/yards", f"{origin.name}, at {rest}: {fault.message}")
        shared = key in self._every and origin.own.get(key) is None
        where = _EVERY if shared or origin.entry is None else origin.entry
        return Fault(f"{where}/{rest}".removesuffix("/"), fault.message)

    def _runs(self, period: int | None, offset: int) -> dict[str, int]:
        """The suffix and the delay of each run: a longer period takes the timetable many times."""
        own = self._timetable.problem.period
        if not own or not period or period == own:
            return {"": offset}
        if period % own:
            message = f"Must be a multiple of the timetable's period, {duration(own)}."
        elif period // own * sum(len(calls) or 1 for calls in self._calls.values()) > MAX_CALLS:
            message = f"The timetable would be repeated past the limit of {MAX_CALLS:,} steps."
        else:
            repeats = period // own if self._calls else 0
            return {f"/{run + 1}": offset + run * own for run in range(repeats)}
        self.faults.append(Fault("/problem/period", message))
        return {"": offset}

    def _trains(self, runs: dict[str, int]) -> Iterator[Any]:
        entries, others = self._entries()
        self._refuse_times(self._every, _EVERY)
        for name, calls in self._calls.items():
            origin = entries.get(name) or Origin(None, {}, name)
            fields = self._merged(origin)
            if self._skipped(fields.pop("skip", None), origin) or not self._runs_between_yards(
                origin
            ):
                continue
            for suffix, delay in runs.items():
                self._origins.append(origin)
                train = copy(fields)
                train.update({"id": name + suffix, **self._times(calls, delay)})
                yield train
        for origin in others:
            self._origins.append(origin)
            fields = self._merged(origin)
            if "skip" not in origin.own:
                fields.pop("skip", None)
            yield fields

    def _entries(self) -> tuple[dict[str, Origin], list[Origin]]:
        """The entries for the timetable's trains, and those that are whole trains of their own."""
        listed = self._problem.get("trains") or []
        if not isinstance(listed, list | tuple):
            raise _refusal(_TRAINS, f"Expected a list, got {shown(listed)}.")
        names, hints = dict(ids_in(listed)), Scope()
        entries: dict[str, Origin] = {}
        others = []
        for index, entry in enumerate(listed):
            pointer, name = f"{_TRAINS}/{index}", names.get(index)
            if name is None:
                self.faults.append(Fault(pointer, "Expected an object with a train's `id`."))
            elif name in entries:
                self.faults.append(Fault(f"{pointer}/id", f"Duplicate id {shown(name)}."))
            elif name in self._calls:
                self._refuse_times(entry, pointer)
                entries[name] = Origin(pointer, entry, name)
            elif any(key in entry for key in _TIMED[self._kind]):
                others.append(Origin(pointer, entry))
            else:
                message = f"No train {shown(name)} in the timetable.{hints.hint(name, self._calls)}"
                self.faults.append(Fault(f"{pointer}/id", message))
        return entries, others

    def _merged(self, origin: Origin) -> dict[str, Any]:
        fields = copy(origin.own or self._every)  # keeps the marks of keys given twice
        fields.update({key: v for key, v in self._every.items() if fields.get(key) is None})
        return fields

    def _refuse_times(self, fields: Mapping[str, Any], pointer: str) -> None:
        for key in (*_TIMED[self._kind], *["id"] * (pointer == _EVERY)):
            if fields.get(key) is not None:
                self.faults.append(
                    Fault(f"{pointer}/{key}", "The timetable gives this: leave it out.")
                )

    def _skipped(self, skip: Any, origin: Origin) -> bool:
        try:
            return skip is not None and read_flag(skip)
        except ValidationError as error:
            where = origin.entry if origin.own.get("skip") is not None else _EVERY
            self.faults.append(Fault(f"{where}/skip", str(error)))
            return True

    def _runs_between_yards(self, origin: Origin) -> bool:
        calls = self._calls[str(origin.name)]
        if len(self._stops(calls)) < 2:
            what = "calls at fewer than two of these yards"
        elif self._kind == "locomotive_rotation" and (
            ends := [c.resource for c in (calls[0], calls[-1]) if c.resource not in self._yards]
        ):
            what = f"begins or ends at {ends[0]}, which is not among these yards"
        else:
            return True
        message = f'{origin.name} {what}. Add the yard, or give the train "skip": true.'
        self.faults.append(Fault("/problem/yards", message))
        return False

    def _stops(self, calls: list[Call]) -> list[Call]:
        return [call for call in calls if call.resource in self._yards]

    def _times(self, calls: list[Call], delay: int) -> dict[str, Any]:
        """A train arrives at a yard when its step there starts, and leaves when that ends."""
        stops = [Call(yard, start + delay, end + delay) for yard, start, end in self._stops(calls)]
        if self._kind == "locomotive_rotation":
            first, last = stops[0], stops[-1]
            times = {"departure": minutes(first.end), "arrival": minutes(last.start)}
            return {"from": first.resource, "to": last.resource, **times}
        return {
            "stops": [
                {"yard": yard, "arrival": minutes(start), "departure": minutes(end)}
                for yard, start, end in _joined(stops)
            ]
        }


def _joined(stops: list[Call]) -> list[Call]:
    """A train that comes back to a yard without calling at another makes one stop of it."""
    joined = stops[:1]
    for before, stop in pairwise(stops):
        if stop.resource == before.resource:
            joined[-1] = joined[-1]._replace(end=stop.end)
        else:
            joined.append(stop)
    return joined


def _offset(start: datetime | None, document: Mapping[str, Any]) -> int:
    """What to add to the timetable's instants, when the next request counts from another zero."""
    other = _read(Timestamp(), document.get("start"))
    return round((start - other).total_seconds()) if start and other else 0


def _read(field: Value, value: Any) -> Any:
    try:
        return field.deserialize(value)
    except ValidationError:
        return None


def _object(value: Any, pointer: str) -> dict[str, Any]:
    if not isinstance(value, dict):
        raise _refusal(pointer, f"Expected an object, got {shown(value)}.")
    return value


def _refusal(pointer: str, message: str) -> InvalidRequest:
    return InvalidRequest([Fault(pointer, message)])
