"""`railplan serve`: starts the store, the API and a worker, and keeps them running."""

import logging
import os
import signal
import socket
import subprocess
import threading
import time
from contextlib import ExitStack, suppress
from dataclasses import replace
from pathlib import Path

from redis import RedisError

from service.embedded import embedded_store
from workers import logs
from workers.processes import follow_parent, python_command
from workers.settings import BadSetting, Settings
from workers.store import Store

RESTART_SECONDS = 1
STOP_SECONDS = 12
MAX_FAILED_STARTS = 3


class Part:
    """A process in a group of its own: Ctrl-C reaches only the supervisor, which keeps order."""

    def __init__(self, name: str, command: list[str], url: str, files: tuple[int, ...] = ()):
        self.name, self._command, self._files = name, command, files
        self._environment = os.environ | {"RAILPLAN_REDIS_URL": url}
        self.failures = 0
        self._start()

    def keep_running(self) -> None:
        code = self._process.poll()
        if code is None or time.monotonic() < self._started + RESTART_SECONDS:
            return
        logs.log("a part ended; restarting it", logging.WARNING, part=self.name, code=code)
        self.failures += code > 0
        self._kill_group()
        self._start()

    def ask_to_stop(self) -> None:
        self._process.terminate()

    def stop(self, seconds: float) -> None:
        with suppress(subprocess.TimeoutExpired):
            self._process.wait(seconds)
        self._kill_group()
        self._process.wait()

    def _start(self) -> None:
        self._started = time.monotonic()
        self._process = subprocess.Popen(
            self._command,
            env=self._environment,
            stdin=subprocess.DEVNULL,
            pass_fds=self._files,
            process_group=0,
            preexec_fn=_belong_to_the_supervisor,
        )

    def _kill_group(self) -> None:
        with suppress(ProcessLookupError, PermissionError):
            os.killpg(self._process.pid, signal.SIGKILL)


def _belong_to_the_supervisor() -> None:
    follow_parent(signal.SIGTERM)
    signal.signal(signal.SIGTTOU, signal.SIG_IGN)  # it logs to the terminal from the background


def serve(settings: Settings, listener: socket.socket, data_dir: Path) -> None:
    logs.configure(settings.log_level)
    stop = threading.Event()
    for number in (signal.SIGINT, signal.SIGTERM, signal.SIGHUP):
        if number != signal.SIGHUP or signal.getsignal(number) != signal.SIG_IGN:  # nohup
            signal.signal(number, lambda *_: stop.set())
    with ExitStack() as running:
        stores = []
        if not settings.redis_url:
            store = running.enter_context(embedded_store(data_dir))
            settings = replace(settings, redis_url=store.url)
            stores = [Part("store", store.command, store.url, (store.lock,))]
            running.callback(_stop, stores, STOP_SECONDS)
            _await_store(settings, stores[0], stop, data_dir)
        port, url = listener.fileno(), settings.redis_url
        parts = [
            Part("api", python_command("service.server", port), url, (port,)),
            Part("worker", python_command("workers.worker"), url),
        ]
        running.callback(_stop, parts, STOP_SECONDS + settings.drain_seconds)
        logs.log("listening", url=address_of(listener), data_dir=data_dir if stores else None)
        while not stop.wait(0.1):
            for part in (*stores, *parts):
                part.keep_running()
        logs.log("stopping")


def address_of(listener: socket.socket) -> str:
    host, port = listener.getsockname()[:2]
    return f"http://[{host}]:{port}" if ":" in host else f"http://{host}:{port}"


def _await_store(settings: Settings, part: Part, stop: threading.Event, data_dir: Path) -> None:
    store = Store(settings)
    while not stop.wait(0.02):
        with suppress(RedisError):
            store.load()
            return
        part.keep_running()
        if part.failures >= MAX_FAILED_STARTS:
            raise BadSetting(f"The store does not start. See {data_dir / 'store' / 'log'}.")


def _stop(parts: list[Part], seconds: float) -> None:
    for part in parts:
        part.ask_to_stop()
    for part in parts:
        part.stop(seconds)
