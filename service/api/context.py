"""What every route reaches for: this process's parts, the body, the query and the job."""

import threading
from collections.abc import Iterator
from contextlib import contextmanager, nullcontext
from dataclasses import dataclass
from typing import Any, Literal

from celery import Celery
from flask import Response, current_app, g, request
from werkzeug.exceptions import ClientDisconnected

from railplan.reading.decode import RepeatedKeys, decode
from railplan.reading.records import Record
from railplan.request import load
from service.api.errors import Refusal
from service.api.waiting import Waiting
from workers.jobs import Job, encode
from workers.settings import Settings
from workers.store import Store

BODY_PATIENCE_SECONDS = 30
HEAVY_PATIENCE_SECONDS = 30
HEAVY_BYTES = 2**20


@dataclass(frozen=True)
class Parts:
    settings: Settings
    store: Store
    broker: Celery
    waiting: Waiting
    heavy: threading.Semaphore


def parts() -> Parts:
    found: Parts = current_app.extensions["railplan"]
    return found


def reply(document: Any, status: int = 200) -> Response:
    body = document if isinstance(document, bytes) else encode(document)
    return Response(body, status, content_type="application/json")


@contextmanager
def body() -> Iterator[Any]:
    """The body as JSON, whatever its Content-Type says. Work on a large one is heavy work."""
    megabytes = parts().settings.max_body_mb
    most = int(megabytes * 2**20)
    if request.headers.get("Content-Encoding", "identity").lower() != "identity":
        raise Refusal(415, "A compressed body is not read. Send it with no Content-Encoding.")
    content = None if (request.content_length or 0) > most else _read(most + 1)
    if content is None or len(content) > most:
        raise Refusal(413, f"The limit on a body is {megabytes:g} MB (RAILPLAN_MAX_BODY_MB).")
    with heavy_work() if len(content) > HEAVY_BYTES else nullcontext():
        yield decode(content)


def _read(most: int) -> bytes:
    connection = request.environ["gunicorn.socket"]
    connection.settimeout(BODY_PATIENCE_SECONDS)
    try:
        return request.stream.read(most)
    except (OSError, ClientDisconnected):
        raise Refusal(400, "The body did not arrive whole.") from None
    finally:
        connection.settimeout(None)


def query(schema: Record) -> dict[str, Any]:
    """An empty parameter counts as left out, and so does `_`, which defeats caches."""
    given = RepeatedKeys((k, v) for k, v in request.args.items() if v and k != "_")
    given.repeated = [name for name in given if len(request.args.getlist(name)) > 1]
    values: dict[str, Any] = load(schema, given)
    return values


def found(job: Job | None) -> Job:
    if job is None:
        raise Refusal(404, "No such job. It may have been deleted, or kept past its retention.")
    return job


def read_job(id: str, *names: Literal["request", "result", "log"]) -> tuple[Job, list[Any]]:
    job, contents = parts().store.read(id, g.owner, *names)
    return found(job), contents


def result_of(job: Job, stored: bytes | None) -> bytes:
    if stored is not None:
        return job.result_from(stored)
    if not job.ended:
        raise Refusal(409, f"The job is {job.status} and has no result yet.", retry_after=1)
    cause = job.as_json().get("error", {}).get("detail", "")
    raise Refusal(409, f"The job ended as {job.status} with no result. {cause}".strip())


@contextmanager
def heavy_work() -> Iterator[None]:
    """Reports, models and large bodies take turns: many at once would exhaust the memory."""
    if not parts().heavy.acquire(timeout=HEAVY_PATIENCE_SECONDS):
        raise Refusal(429, "Too many reports, models and large bodies are in hand.", retry_after=5)
    try:
        yield
    finally:
        parts().heavy.release()
