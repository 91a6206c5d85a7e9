"""How a code's file was read. This travels with the code, and is no part of its id."""

import inspect
import warnings
from dataclasses import dataclass


class CodeWarning(UserWarning):
    """A file was read with an assumption, or may hold another code than the one that was read."""


@dataclass(frozen=True)
class Origin:
    """`read_as` names the format and all that was assumed. Each warning names its remedy."""

    read_as: str
    assumptions: tuple[str, ...] = ()
    warnings: tuple[str, ...] = ()

    def warn(self, source: str) -> None:
        if self.assumptions:
            warn_caller(f"{source} was read as {self.read_as}", CodeWarning)
        for message in self.warnings:
            warn_caller(f"{source}: {message}", CodeWarning)


def warn_caller(message: str, category: type[Warning]) -> None:
    """Issue a warning from the line of the user's program that called into ldpcsim."""
    frame, level = inspect.currentframe(), 1
    while frame and frame.f_globals.get("__name__", "").startswith("ldpcsim."):
        frame, level = frame.f_back, level + 1
    warnings.warn(message, category, stacklevel=level)
