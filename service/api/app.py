"""Puts the application together, once in each gunicorn process."""

import logging
import os
import re
import threading
import time
from collections.abc import Callable
from functools import cache
from typing import Any

from flask import Flask, Response, g, request
from jinja2 import PackageLoader
from werkzeug.routing import BaseConverter

from service.api import exports, jobs, monitoring, pages
from service.api.context import Parts
from service.api.errors import handle_errors
from service.api.guards import OPEN_PATHS, Guard
from service.api.waiting import Waiting
from workers.broker import celery_app, send_token
from workers.logs import is_logged, log
from workers.settings import Settings
from workers.store import Store

_REQUEST_ID = re.compile(r"[\w.:-]{1,100}", re.ASCII)
_ROUTINE = (*OPEN_PATHS, "/v1/jobs/<id:id>")  # probes and polls would drown the log
_HEADERS = [("Cache-Control", "no-store"), ("X-Content-Type-Options", "nosniff")]
_PAGE_POLICY = (
    "default-src 'none'; style-src 'unsafe-inline'; img-src data:; frame-ancestors 'none'"
)


class _JobId(BaseConverter):
    regex = "[0-9a-f]{32}"  # anything else must not become part of a key in the store


def create_app(settings: Settings, closing: Callable[[], bool]) -> Flask:
    """`closing` says when the process is shutting down, so that long polls answer early."""
    app = Flask(__name__, static_folder=None)
    app.url_map.merge_slashes = app.url_map.strict_slashes = False
    app.url_map.converters["id"] = _JobId
    app.jinja_loader = PackageLoader("railplan.views")  # for the page that ours extend
    store = Store(settings)
    waiting = Waiting(store, settings.api_threads * 7 // 8, closing)  # the rest serve all else
    broker = celery_app(settings)
    send_token(broker)  # a spare one does no harm, and the first job need not wait for imports
    app.extensions["railplan"] = Parts(settings, store, broker, waiting, threading.Semaphore(2))
    app.before_request(_begin)
    app.before_request(Guard(settings))
    app.after_request(_finish)
    handle_errors(app)
    for module in (jobs, exports, pages, monitoring):
        app.register_blueprint(module.routes)
    return app


def _begin() -> None:
    g.began = time.perf_counter()
    given = request.environ.get("HTTP_X_REQUEST_ID")
    g.request_id = given if given and _REQUEST_ID.fullmatch(given) else os.urandom(8).hex()


def _finish(response: Response) -> Response:
    asked, facts = request._get_current_object(), vars(g)  # type: ignore[attr-defined]
    seconds, status = time.perf_counter() - facts["began"], response.status_code
    response.headers.extend([*_HEADERS, ("X-Request-Id", facts["request_id"])])
    if response.mimetype == "text/html":
        response.headers.setdefault("Content-Security-Policy", _PAGE_POLICY)
    # Neither a path nor a method is taken from the caller: one could hold a key, or be endless.
    method, route = (asked.method, asked.url_rule.rule) if asked.url_rule else ("", "unmatched")
    _timer(method, route, status).observe(seconds)
    level = (
        logging.DEBUG if route in _ROUTINE and method == "GET" and status == 200 else logging.INFO
    )
    if not is_logged(level):
        return response
    known = asked.view_args.get("id") if asked.view_args and status not in (401, 404) else None
    log(
        "request",
        level,
        request_id=facts["request_id"],
        job_id=facts.get("job_id", known),
        name=facts.get("owner"),
        method=method,
        route=route,
        status=status,
        ms=round(seconds * 1000, 1),
    )
    return response


@cache
def _timer(method: str, route: str, status: int) -> Any:
    return monitoring.HTTP_SECONDS.labels(method, route, status)
