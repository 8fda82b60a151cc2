"""Serves the API with gunicorn."""

import os
import shutil
import socket
import sys
import tempfile
from collections.abc import Callable
from typing import Any

import gunicorn.util
from gunicorn.app.base import BaseApplication
from gunicorn.glogging import Logger

from service.api.errors import MEDIA_TYPE, problem_body
from service.api.guards import is_loopback
from workers import logs
from workers.settings import BadSetting, Settings, read_settings


def listen(settings: Settings, host: str, port: int) -> socket.socket:
    if not (settings.api_keys or settings.allow_unauthenticated or is_loopback(host)):
        raise BadSetting(
            f"With no RAILPLAN_API_KEYS the service listens on loopback only, not on {host!r}. "
            "Set keys, or RAILPLAN_ALLOW_UNAUTHENTICATED=true to let in anyone who can reach it."
        )
    family = socket.AF_INET6 if ":" in host else socket.AF_INET
    try:
        listener = socket.create_server((host, port), family=family, backlog=2048)
    except OSError as error:
        raise BadSetting(f"Cannot listen on {host} port {port}: {error.strerror}.") from None
    # gunicorn sets this too, but a connection made before it starts would lose 40 ms a reply.
    listener.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
    return listener


def server_options(settings: Settings) -> dict[str, Any]:
    return {
        "workers": settings.api_processes,
        "worker_class": "gthread",
        "threads": settings.api_threads,  # started as needed; a long poll holds one
        "worker_connections": 4 * settings.api_threads,
        "keepalive": 75,  # longer than a load balancer's usual 60
        "timeout": 120,
        "graceful_timeout": 10,
        "control_socket_disable": True,
    }


class _Logger(Logger):  # type: ignore[misc]
    def setup(self, cfg: Any) -> None:
        self.loglevel = self.error_log.getEffectiveLevel()
        self.error_log.propagate = True  # to our JSON lines


class Server(BaseApplication):  # type: ignore[misc]
    def __init__(self, settings: Settings, descriptor: int) -> None:
        self._settings, self._descriptor = settings, descriptor
        self._worker: Any = None
        self._metrics = tempfile.mkdtemp(prefix="railplan-metrics-")
        os.environ["PROMETHEUS_MULTIPROC_DIR"] = self._metrics  # read when the client is imported
        super().__init__()

    def load_config(self) -> None:
        options = server_options(self._settings) | {
            "bind": f"fd://{self._descriptor}",
            "logger_class": _Logger,
            "post_fork": lambda arbiter, worker: setattr(self, "_worker", worker),
            "on_exit": lambda arbiter: shutil.rmtree(self._metrics, ignore_errors=True),
        }
        for name, value in options.items():
            self.cfg.set(name, value)

    def load(self) -> Callable[..., Any]:
        from service.api.app import create_app

        worker = self._worker
        return create_app(self._settings, lambda: not worker.alive or worker.ppid != os.getppid())


def _write_error(client: socket.socket, status: int, reason: str, message: str) -> None:
    """What gunicorn refuses before Flask sees it gets our error shape too."""
    body = problem_body(status, message or reason)
    head = f"HTTP/1.1 {status} {reason}\r\nConnection: close\r\nContent-Type: {MEDIA_TYPE}\r\n"
    gunicorn.util.write_nonblock(
        client, f"{head}Content-Length: {len(body)}\r\n\r\n".encode() + body
    )


def run_api(settings: Settings, descriptor: int) -> None:
    logs.configure(settings.log_level)
    gunicorn.util.write_error = _write_error
    Server(settings, descriptor).run()


if __name__ == "__main__":
    run_api(read_settings(), int(sys.argv[1]))
