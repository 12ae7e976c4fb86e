"""Where unexpected errors are written down."""

import logging
import sys
from collections.abc import Callable
from contextlib import suppress
from logging.handlers import RotatingFileHandler
from pathlib import Path

from ...core.folders import data_folder


def log_path() -> Path:
    return data_folder() / "errors.log"


def catch_errors(report: Callable[[BaseException], None]) -> Callable[[], None]:
    """Send errors that escape an event handler to ``report``. Returns the way to stop that."""
    logger, earlier_hook = logging.getLogger("eegloupe"), sys.excepthook
    with suppress(OSError):
        log_path().parent.mkdir(parents=True, exist_ok=True)
    handler = RotatingFileHandler(
        log_path(), maxBytes=1 << 20, backupCount=1, delay=True, encoding="utf-8"
    )
    handler.setFormatter(logging.Formatter("%(asctime)s %(message)s"))
    logger.addHandler(handler)
    sys.excepthook = lambda _kind, error, _traceback: report(error)

    def stop() -> None:
        sys.excepthook = earlier_hook
        logger.removeHandler(handler)
        handler.close()

    return stop
