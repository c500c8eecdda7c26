"""What the command shows of a solve on standard error: its progress, or its stages."""

import logging
from collections.abc import Iterator
from contextlib import contextmanager, nullcontext

from wcs_core.matcher.answer.progress import showing_share_done


@contextmanager
def showing_progress(*, quiet: bool, verbose: bool) -> Iterator[None]:
    """Draw a bar on a terminal, or write a line now and then to a log; or show every stage."""
    level = logging.INFO if verbose else logging.ERROR if quiet else logging.WARNING
    with _showing_log(level), nullcontext() if quiet or verbose else showing_share_done():
        yield


@contextmanager
def _showing_log(level: int) -> Iterator[None]:
    loggers = [
        logging.getLogger(f"wcs_core.matcher.{name}") for name in ("solvers", "geometry", "many")
    ]
    levels, handler = [logger.level for logger in loggers], logging.StreamHandler()
    for logger in loggers:
        logger.addHandler(handler)
        logger.setLevel(level)
    try:
        yield
    finally:
        for logger, before in zip(loggers, levels, strict=True):
            logger.removeHandler(handler)
            logger.setLevel(before)
