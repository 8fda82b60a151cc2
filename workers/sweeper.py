"""The housekeeping that every worker does once a second. Doing it twice does no harm."""

import logging
import threading
import time
import uuid
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path

from celery import Celery
from redis import RedisError

from workers.broker import send_token
from workers.logs import log
from workers.settings import Settings
from workers.store import Store

PERIOD_SECONDS = 1
PRESENCE_SECONDS = 5
MAX_TOKENS = 200  # in one sweep


class Sweeper(threading.Thread):
    def __init__(self, app: Celery, settings: Settings, ready: Callable[[], bool]) -> None:
        super().__init__(daemon=True)
        self._app, self._settings, self._ready = app, settings, ready
        self._store, self._id = Store(settings), uuid.uuid4().hex
        self._leaving = threading.Event()
        self._store_up_since: float | None = None

    def run(self) -> None:
        while not self._leaving.wait(PERIOD_SECONDS if self._store_up_since else 0.1):
            try:
                if self._ready():
                    self._show_life()
                    self._sweep()
            except RedisError as error:
                if self._store_up_since:
                    log("the store is unreachable", logging.WARNING, cause=str(error))
                self._store_up_since = None
            except Exception:
                log("sweep failed", logging.ERROR, trace=True)
        with suppress(RedisError):
            self._store.announce(self._id, -1)

    def leave(self) -> None:
        self._leaving.set()

    def _show_life(self) -> None:
        """For a container's probe. Also while the store is away: a restart would not help."""
        if self._settings.alive_file:
            with suppress(OSError):  # the probe will tell
                Path(self._settings.alive_file).touch()

    def _sweep(self) -> None:
        store = self._store
        store.announce(self._id, PRESENCE_SECONDS)
        self._store_up_since = self._store_up_since or time.monotonic()
        # After an outage every lease has run out. Those whose workers live get time to renew.
        if time.monotonic() - self._store_up_since > min(2, self._settings.lease_seconds / 2):
            for job in store.reclaim():
                log("lease ran out", logging.WARNING, job_id=job)
        load = store.load()
        for _ in range(min(MAX_TOKENS, load.queued - load.tokens)):
            if not send_token(self._app):
                break
        store.expire()
