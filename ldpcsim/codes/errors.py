"""The one error that this package raises."""

from collections.abc import Iterator
from contextlib import contextmanager


class CodeError(ValueError):
    """A code cannot be read, built or used as asked; the message has the cause and the remedy."""


@contextmanager
def prefixed(prefix: str) -> Iterator[None]:
    try:
        yield
    except CodeError as error:
        raise CodeError(f"{prefix}: {error}") from None
