"""Solves on a service, for the command line."""

import json
import os
import threading
import time
import urllib.error
import urllib.request
import uuid
from collections.abc import Callable, Mapping
from http.client import HTTPException
from typing import Any
from urllib.parse import urlsplit

from railplan.errors import Fault, InvalidRequest, SolveError

PATIENCE_SECONDS = 30  # for a service that is restarting, once it has been reached


class Client:
    def __init__(self, url: str, patience: float = PATIENCE_SECONDS) -> None:
        self._patience = patience
        self._url = (url if "://" in url else f"http://{url}").rstrip("/")
        local = urlsplit(self._url).hostname in ("localhost", "127.0.0.1", "::1")
        self._opener = urllib.request.build_opener(
            urllib.request.ProxyHandler({} if local else None)
        )
        self._reached = False

    def solve(
        self, document: Any, show: Callable[[Mapping[str, Any]], None], stop: threading.Event
    ) -> Mapping[str, Any]:
        job = self.call("POST", "/v1/jobs", document)
        path = f"/v1/jobs/{job['id']}"
        while job["status"] in ("queued", "running"):
            show(job["progress"])
            job = (
                self.call("POST", f"{path}/cancel")
                if stop.is_set()
                else self.call("GET", f"{path}?wait=0.5")
            )
        if job["status"] == "failed":
            raise SolveError(job["error"]["detail"])
        result: Mapping[str, Any] = self.call("GET", f"{path}/result")
        return result

    def call(self, method: str, path: str, document: Any = None) -> Any:
        body = None if document is None else json.dumps(document).encode()
        headers = {"Content-Type": "application/json", "Idempotency-Key": uuid.uuid4().hex}
        request = urllib.request.Request(self._url + path, body, headers, method=method)
        if key := os.environ.get("RAILPLAN_API_KEY", "").strip():
            request.add_unredirected_header("Authorization", f"Bearer {key}")
        deadline = time.monotonic() + self._patience
        while True:
            try:
                with self._opener.open(request, timeout=70) as reply:
                    self._reached = True
                    return json.load(reply)
            except urllib.error.HTTPError as error:
                if error.code not in (429, 502, 503) or time.monotonic() > deadline:
                    raise _refusal(error) from None
            except (OSError, HTTPException, ValueError) as error:
                if not self._reached or time.monotonic() > deadline:
                    raise SolveError(
                        f"No Railplan service answers at {self._url}: {error}"
                    ) from None
            time.sleep(1)


def _refusal(error: urllib.error.HTTPError) -> Exception:
    try:
        problem = json.load(error)
        if problem.get("errors"):
            return InvalidRequest(Fault(e["pointer"], e["message"]) for e in problem["errors"])
        detail = problem["detail"]
    except (ValueError, KeyError, AttributeError):
        detail = error.reason
    hint = " Put your key in RAILPLAN_API_KEY." if error.code == 401 else ""
    return SolveError(f"The service answered {error.code}: {detail}{hint}")
