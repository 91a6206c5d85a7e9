"""The `ldpcsim` command. Libraries load inside `main`, where an early Ctrl-C is taken care of."""

from importlib import import_module
from typing import Any

from ldpcsim.cli.interrupts import ending_at_once


def main(arguments: list[str] | None = None) -> None:
    with ending_at_once():
        from ldpcsim.cli.commands import dispatch
    dispatch(arguments)


def __getattr__(name: str) -> Any:
    """`app`, the Typer application, loads on first use."""
    if name != "app":
        raise AttributeError(f"module 'ldpcsim.cli' has no attribute {name!r}")
    return import_module("ldpcsim.cli.commands").app
