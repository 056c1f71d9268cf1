"""Warnings, and the error for a lack of memory."""

import inspect
import warnings

from ._core import Error


class FitWarning(UserWarning):
    """A doubt about a fit. Its text says what to do."""


class OutOfMemory(Error, MemoryError):
    """The work needs more memory than the process can have."""


def warn(*texts: str) -> None:
    """Each from the line that called this package."""
    frame = inspect.currentframe()
    level = 1
    while frame and frame.f_globals.get("__name__", "").partition(".")[0] in ("mewls", "functools"):
        frame = frame.f_back
        level += 1
    for text in texts:
        warnings.warn(text, FitWarning, level)
