"""The `ldpcsim` command, in this process or in its own."""

import os
import signal
import subprocess
import sys
from contextlib import contextmanager

import pytest

from ldpcsim.cli import main


def ldpcsim_command(capsys, *arguments):
    """The exit status, the standard output and the standard error."""
    handlers = {number: signal.getsignal(number) for number in (signal.SIGINT, signal.SIGTERM)}
    try:
        with pytest.raises(SystemExit) as ending:
            main([str(argument) for argument in arguments])
    finally:
        for number, handler in handlers.items():
            signal.signal(number, handler)
    return (ending.value.code, *capsys.readouterr())


@contextmanager
def ldpcsim_process(*arguments, **variables):
    own = {name: value for name, value in os.environ.items() if not name.startswith("LDPCSIM_")}
    with subprocess.Popen(
        [sys.executable, "-m", "ldpcsim", *map(str, arguments)],
        stdout=subprocess.PIPE,
        stderr=subprocess.PIPE,
        text=True,
        env=own | variables,
        # A test run in the background would otherwise hand down an ignored Ctrl-C.
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    ) as process:
        try:
            yield process
        finally:
            process.kill()
