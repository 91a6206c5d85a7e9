"""The one error that this package raises."""


class CodeError(ValueError):
    """A code cannot be read, built or used as asked; the message has the cause and the remedy."""
