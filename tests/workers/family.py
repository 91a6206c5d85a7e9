"""Run a command, adopt the orphans among its descendants, and end only when all of them have.

Usage: family.py PID_FILE COMMAND... The exit status is the command's, as a shell would give it.
"""

import ctypes
import os
import signal
import sys
from pathlib import Path

PR_SET_CHILD_SUBREAPER = 36


def main(pid_file, *command):
    ctypes.CDLL(None).prctl(PR_SET_CHILD_SUBREAPER, 1, 0, 0, 0)
    first = os.posix_spawnp(command[0], command, os.environ, setsigdef=[signal.SIGINT])
    Path(pid_file).write_text(f"{first}\n")
    code = None
    while True:
        try:
            pid, status = os.wait()
        except ChildProcessError:
            return code if code >= 0 else 128 - code
        if pid == first:
            code = os.waitstatus_to_exitcode(status)


if __name__ == "__main__":
    sys.exit(main(*sys.argv[1:]))
