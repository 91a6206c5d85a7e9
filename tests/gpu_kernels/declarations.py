"""The kernels that a module's text declares."""

import re

_KERNEL = re.compile(r"^LDPC_KERNEL(?:_OF\((\w+)\))?\s(\w+)\((.*?)\)", re.MULTILINE | re.DOTALL)


def kernel_declarations(text):
    """By name: the constant that bounds a block's threads, and the names of the parameters."""
    return {
        name: (bound or "kBlockThreads", [part.split()[-1] for part in parameters.split(",")])
        for bound, name, parameters in _KERNEL.findall(text)
    }
