"""Monte-Carlo bit and frame error rates of LDPC block and convolutional codes."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from ldpcsim.version import __version__ as __version__

if TYPE_CHECKING:
    from ldpcsim.client import Client as Client
    from ldpcsim.model.job import Job as Job

# Names load on first use, so that a worker or a short command imports only what it needs.
_HOMES = {
    "Client": "ldpcsim.client",
    "Job": "ldpcsim.model.job",
}

__all__ = ["__version__", *_HOMES]


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'ldpcsim' has no attribute {name!r}")
    return getattr(import_module(_HOMES[name]), name)


def __dir__() -> list[str]:
    return sorted(__all__)
