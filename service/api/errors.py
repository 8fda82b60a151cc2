"""The one error shape: RFC 9457 problem details."""

import logging
from collections.abc import Iterable, Mapping
from dataclasses import asdict
from http import HTTPStatus

from flask import Flask, Response, g, request
from redis import RedisError
from werkzeug.exceptions import HTTPException, MethodNotAllowed

from railplan.errors import Fault, InvalidRequest
from railplan.reading.decode import MalformedJSON
from railplan.words import count
from workers.jobs import encode
from workers.logs import log

MEDIA_TYPE = "application/problem+json"


class Refusal(Exception):
    def __init__(self, status: int, detail: str, retry_after: int | None = None) -> None:
        super().__init__(detail)
        self.status, self.detail = status, detail
        self.headers = [("Retry-After", str(retry_after))] if retry_after else []


def problem_body(status: int, detail: str, more: Mapping[str, object] | None = None) -> bytes:
    title = HTTPStatus(status).phrase
    shape = {"type": "about:blank", "title": title, "status": status, "detail": detail}
    return encode(shape | dict(more or {}))


def _problem(
    status: int, detail: str, headers: Iterable[tuple[str, str]] = (), faults: Iterable[Fault] = ()
) -> Response:
    more = {"request_id": g.request_id} | ({"errors": list(map(asdict, faults))} if faults else {})
    return Response(problem_body(status, detail, more), status, [*headers], mimetype=MEDIA_TYPE)


def _invalid(error: InvalidRequest) -> Response:
    first = error.faults[0]
    detail = f"{first.pointer}: {first.message}" if first.pointer else first.message
    if len(error.faults) > 1:
        detail += f" See `errors` for {count(len(error.faults) - 1, 'more fault')}."
    return _problem(400 if isinstance(error, MalformedJSON) else 422, detail, faults=error.faults)


def _http(error: HTTPException) -> Response:
    if isinstance(error, MethodNotAllowed):
        allowed = ", ".join(sorted(error.valid_methods or ()))
        return _problem(405, f"This path takes {allowed}.", [("Allow", allowed)])
    detail = (
        "No such job or path. /docs lists the routes." if error.code == 404 else error.description
    )
    return _problem(error.code or 500, detail or "")


def _store_down(error: RedisError) -> Response:
    log("the store failed", logging.WARNING, request_id=g.request_id, cause=str(error))
    detail = "The job store cannot be used just now. Try again shortly."
    return _problem(503, detail, [("Retry-After", "2")])


def _unexpected(error: Exception) -> Response:
    log("request raised", logging.ERROR, trace=True, request_id=g.request_id, path=request.path)
    return _problem(500, "A fault in Railplan. The service's log has it under this `request_id`.")


def handle_errors(app: Flask) -> None:
    app.register_error_handler(Refusal, lambda no: _problem(no.status, no.detail, no.headers))
    app.register_error_handler(InvalidRequest, _invalid)
    app.register_error_handler(HTTPException, _http)
    app.register_error_handler(RedisError, _store_down)
    app.register_error_handler(Exception, _unexpected)
