"""With this folder on PYTHONPATH, Ray's worker processes get the faults of ../faults.py."""

import sys

if any(word.endswith("default_worker.py") for word in sys.orig_argv[:3]) and not any(
    word.endswith("setup_worker.py") for word in sys.orig_argv[:2]
):
    from tests.workers import faults

    faults.install()
