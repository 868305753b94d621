"""JSON logs on standard error. An exception's message may quote a user's input, so only its type and place are kept."""

import logging
import sys
import traceback
from collections.abc import MutableMapping
from contextvars import ContextVar
from datetime import UTC, datetime
from typing import Any

import orjson
import structlog

REQUEST_ID: ContextVar[str] = ContextVar("request_id", default="")


def _describe(error: BaseException) -> dict[str, Any]:
    frames = traceback.extract_tb(error.__traceback__)[-12:]
    described: dict[str, Any] = {
        "type": type(error).__name__,
        "stack": [f"{frame.filename}:{frame.lineno} {frame.name}" for frame in frames],
    }
    if error.__cause__:
        described["cause"] = type(error.__cause__).__name__
    return described


def _as_line(_: Any, level: str, event: MutableMapping[str, Any]) -> str:
    event["level"], event["timestamp"] = level, datetime.now(UTC)
    if request_id := REQUEST_ID.get():
        event["request_id"] = request_id
    if info := event.pop("exc_info", None):
        error = sys.exception() if info is True else info[1] if isinstance(info, tuple) else info
        if isinstance(error, BaseException):
            event["exception"] = _describe(error)
    return orjson.dumps(event, default=str, option=orjson.OPT_UTC_Z | orjson.OPT_APPEND_NEWLINE).decode()


class _StandardError:
    """Looks the stream up on each line, so that a redirected stream is followed."""

    def write(self, line: str) -> None:
        sys.stderr.write(line)

    debug = info = warning = error = critical = write


class _LibraryLogs(logging.Handler):
    def emit(self, record: logging.LogRecord) -> None:
        first_line = str(record.msg).partition("\n")[0]  # without its arguments, which may be data
        structlog.get_logger().log(record.levelno, first_line, logger=record.name, exc_info=record.exc_info)


def configure(level: str) -> None:
    structlog.configure(
        processors=[_as_line],
        wrapper_class=structlog.make_filtering_bound_logger(level),
        logger_factory=lambda *_: _StandardError(),
        cache_logger_on_first_use=True,
    )
    logging.basicConfig(handlers=[_LibraryLogs()], level=logging.WARNING, force=True)
