"""Where each resource lies on the time-distance diagram."""

from collections import defaultdict
from heapq import heappop, heappush
from itertools import pairwise

from railplan.problems.timetable.schema import Problem

Links = dict[str, dict[str, float]]


def positions(problem: Problem) -> dict[str, float]:
    """By `km` when two or more places have one, else by running time along the routes."""
    known = {r.id: r.km for r in problem.resources if r.km is not None}
    links = _links(problem)
    found = _beside_known(links, known) if len(set(known.values())) > 1 else {}
    for place in links:
        if place not in found:
            gap = max(found.values(), default=0) - min(found.values(), default=0)
            offset = max(found.values(), default=0) + (gap / len(found) or 1 if found else 0)
            found |= {name: offset + at for name, at in _along_the_line(links, place).items()}
    return dict(sorted(found.items(), key=lambda item: item[1]))


def _links(problem: Problem) -> Links:
    """The least running time between places that follow each other on some route."""
    links: Links = defaultdict(dict)
    for train in problem.trains:
        stops = [(index, step.resource) for index, step in enumerate(train.steps) if step.resource]
        for _, place in stops:
            links.setdefault(place, {})
        for (i, here), (j, there) in pairwise(stops):
            running = sum(step.minutes for step in train.steps[i + 1 : j])
            length = running or (train.steps[i].minutes + train.steps[j].minutes) / 2 or 1
            if here != there:
                links[here][there] = links[there][here] = min(
                    length, links[here].get(there, length)
                )
    return links


def _distances(links: Links, source: str) -> dict[str, float]:
    """Nearest first."""
    reached: dict[str, float] = {}
    queue = [(0.0, source)]
    while queue:
        distance, place = heappop(queue)
        if place not in reached:
            reached[place] = distance
            for other, length in links[place].items():
                heappush(queue, (distance + length, other))
    return reached


def _along_the_line(links: Links, anywhere: str) -> dict[str, float]:
    """Distances from one end, with places that would share a level moved apart."""
    end = next(reversed(_distances(links, anywhere)))
    reached = _distances(links, next(reversed(_distances(links, end))))
    least = max(reached.values()) / len(reached) / 3
    placed, level = {}, -least
    for place, distance in reached.items():
        placed[place] = level = max(distance, level + least)
    return placed


def _beside_known(links: Links, known: dict[str, float]) -> dict[str, float]:
    """Puts each place with no `km` amid its neighbours, as a section lies between two yards."""
    found = dict(known)
    queue = list(known)
    for place in queue:
        for other in links.get(place, ()):
            if other not in found:
                found[other] = found[place]
                queue.append(other)
    for _ in range(30):
        for place in queue[len(known) :]:
            pulls = [(found[other], 1 / length) for other, length in links[place].items()]
            found[place] = sum(at * pull for at, pull in pulls) / sum(pull for _, pull in pulls)
    return found
