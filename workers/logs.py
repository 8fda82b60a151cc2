"""Logs as one JSON object a line, on standard error, from every process."""

import json
import logging
from datetime import UTC, datetime

_logger = logging.getLogger("railplan")


class JSONLines(logging.Formatter):
    def format(self, record: logging.LogRecord) -> str:
        line = {
            "time": datetime.fromtimestamp(record.created, UTC).isoformat("T", "milliseconds"),
            "level": record.levelname.lower(),
            "logger": record.name,
            "pid": record.process,
            "message": record.getMessage(),
            **getattr(record, "facts", {}),
        }
        if record.exc_info:
            line["traceback"] = self.formatException(record.exc_info)
        return json.dumps(line, default=str)


def configure(level: str) -> None:
    handler = logging.StreamHandler()
    handler.setFormatter(JSONLines())
    logging.basicConfig(handlers=[handler], level=logging.WARNING, force=True)
    logging.captureWarnings(True)
    _logger.setLevel(level.upper())


def is_logged(level: int) -> bool:
    return _logger.isEnabledFor(level)


def log(message: str, level: int = logging.INFO, trace: bool = False, **facts: object) -> None:
    """Users' text goes in `facts`, never in the message."""
    _logger.log(level, message, exc_info=trace, extra={"facts": facts})
