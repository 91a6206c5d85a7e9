"""The service's log: one line an event on standard error, as JSON or for reading."""

import json
import logging
import sys
from datetime import UTC, datetime
from typing import Any

from ldpcsim.report.text import printable

_RECORD_FIELDS = {*vars(logging.makeLogRecord({})), "message", "asctime", "color_message"}


def start_logging(form: str, level: str) -> None:
    """`auto` is text on a terminal, and JSON anywhere else."""
    as_json = form == "json" or (form == "auto" and not sys.stderr.isatty())
    handler = logging.StreamHandler()
    handler.setFormatter(JsonFormatter() if as_json else TextFormatter())
    logging.basicConfig(handlers=[handler], level=logging.WARNING, force=True)
    logging.getLogger("ldpcsim").setLevel(level.upper())
    logging.captureWarnings(True)


def _details(record: logging.LogRecord) -> dict[str, Any]:
    details = vars(record).items()
    return {key: value for key, value in details if key not in _RECORD_FIELDS and value is not None}


class JsonFormatter(logging.Formatter):
    def format(self, record: logging.LogRecord) -> str:
        line = {
            "time": datetime.fromtimestamp(record.created, UTC).isoformat(timespec="milliseconds"),
            "level": record.levelname.lower(),
            "logger": record.name,
            "event": record.getMessage(),
            **_details(record),
        }
        if record.exc_info:
            line["traceback"] = self.formatException(record.exc_info)
        return json.dumps(line, default=str)


class TextFormatter(logging.Formatter):
    def format(self, record: logging.LogRecord) -> str:
        details = "".join(f" {key}={value!r}" for key, value in _details(record).items())
        moment = self.formatTime(record, "%H:%M:%S")
        line = printable(f"{moment} {record.levelname.lower():7} {record.getMessage()}{details}")
        return f"{line}\n{self.formatException(record.exc_info)}" if record.exc_info else line
