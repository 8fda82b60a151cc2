"""The Celery app. Its one message is a token that means "claim the oldest queued job".

A token names no job, so one that is delivered twice runs nothing twice, and one that is lost is
replaced by the sweeper. The job's record alone decides who runs it.
"""

import ssl
from urllib.parse import parse_qsl, urlsplit

from celery import Celery
from kombu.exceptions import KombuError
from redis import RedisError

from workers.settings import Settings
from workers.store import TOKENS

TASK = "railplan.solve_next"


def celery_app(settings: Settings) -> Celery:
    app = Celery("railplan", set_as_current=False)
    url, tls = _broker(settings.redis_url)
    app.conf.update(
        broker_read_url=url,  # unlike broker_url, these give way to no stray CELERY_BROKER_URL
        broker_write_url=url,
        broker_use_ssl=tls,
        broker_transport_options={
            "visibility_timeout": settings.visibility_timeout,
            "unacked_key": f"{TOKENS}:unacked",
            "unacked_index_key": f"{TOKENS}:unacked_index",
            "unacked_mutex_key": f"{TOKENS}:unacked_mutex",
            "socket_timeout": 5,
            "socket_connect_timeout": 2,
            "socket_keepalive": True,
            "max_retries": 0,
        },
        accept_content=["json"],
        task_serializer="json",
        task_default_queue=TOKENS,
        task_ignore_result=True,
        task_publish_retry=False,
        task_acks_late=True,  # with the next: a busy worker takes no token that another could use
        worker_prefetch_multiplier=1,
        worker_enable_prefetch_count_reduction=False,
        worker_cancel_long_running_tasks_on_connection_loss=False,
        worker_enable_remote_control=False,
        worker_proc_alive_timeout=300,  # a slot starts by loading the solvers
        broker_connection_retry_on_startup=True,
    )
    return app


def send_token(app: Celery) -> bool:
    try:
        app.send_task(TASK)
    except (KombuError, RedisError, OSError):
        return False
    return True


def _broker(redis_url: str) -> tuple[str, dict[str, object] | None]:
    """The same server in Kombu's spelling. Left alone, Kombu would not verify a certificate."""
    parts = urlsplit(redis_url)
    options = dict(parse_qsl(parts.query))
    if parts.scheme == "unix":
        return (
            f"redis+socket://{parts.netloc}{parts.path}?virtual_host={options.get('db', 0)}",
            None,
        )
    address = f"{parts.scheme}://{parts.netloc}/{options.get('db') or parts.path.strip('/') or 0}"
    if parts.scheme == "redis":
        return address, None
    given = {name: value for name, value in options.items() if name.startswith("ssl_")}
    verify = options.get("ssl_cert_reqs") != "none"
    return address, given | {
        "ssl_cert_reqs": ssl.CERT_REQUIRED if verify else ssl.CERT_NONE,
        "ssl_check_hostname": verify and options.get("ssl_check_hostname", "").lower() != "false",
    }
