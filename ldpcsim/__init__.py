"""Monte-Carlo bit and frame error rates of LDPC block and convolutional codes."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from ldpcsim import moved
from ldpcsim.version import __version__ as __version__

if TYPE_CHECKING:
    from ldpcsim.analysis.small_sets.find import find_sets as find_sets
    from ldpcsim.client import Client as Client
    from ldpcsim.codes.code import Code as Code
    from ldpcsim.codes.constructions import make_peg as make_peg
    from ldpcsim.codes.constructions import make_qc as make_qc
    from ldpcsim.codes.describe import describe as describe
    from ldpcsim.codes.encoding import encode as encode
    from ldpcsim.codes.errors import CodeError as CodeError
    from ldpcsim.codes.loader import load_code as load_code
    from ldpcsim.codes.origin import CodeWarning as CodeWarning
    from ldpcsim.codes.picture import save_picture as save_picture
    from ldpcsim.codes.standards.catalogue import catalogue_names as catalogue_names
    from ldpcsim.codes.standards.nr import nr_code as nr_code
    from ldpcsim.codes.unwrap import unwrap as unwrap
    from ldpcsim.codes.writer import save_code as save_code
    from ldpcsim.decoding import decode as decode
    from ldpcsim.model.documents.answers.result import Result as Result
    from ldpcsim.model.documents.job import Job as Job
    from ldpcsim.model.documents.sweep import Sweep as Sweep
    from ldpcsim.model.errors import JobError as JobError
    from ldpcsim.modulation import demap as demap
    from ldpcsim.modulation import modulate as modulate
    from ldpcsim.report.crossings.comparison import crossings as crossings
    from ldpcsim.report.figure import plot as plot
    from ldpcsim.report.files.saved import load_curves as load_curves
    from ldpcsim.report.marks import EstimateWarning as EstimateWarning
    from ldpcsim.service.local import simulate as simulate
    from ldpcsim.service.replay import replay as replay

# Names load on first use, so that a worker or a short command imports only what it needs.
_HOMES = {
    "catalogue_names": "ldpcsim.codes.standards.catalogue",
    "nr_code": "ldpcsim.codes.standards.nr",
    "Code": "ldpcsim.codes.code",
    "make_peg": "ldpcsim.codes.constructions",
    "make_qc": "ldpcsim.codes.constructions",
    "describe": "ldpcsim.codes.describe",
    "encode": "ldpcsim.codes.encoding",
    "CodeError": "ldpcsim.codes.errors",
    "CodeWarning": "ldpcsim.codes.origin",
    "load_code": "ldpcsim.codes.loader",
    "save_picture": "ldpcsim.codes.picture",
    "unwrap": "ldpcsim.codes.unwrap",
    "save_code": "ldpcsim.codes.writer",
    "find_sets": "ldpcsim.analysis.small_sets.find",
    "decode": "ldpcsim.decoding",
    "modulate": "ldpcsim.modulation",
    "demap": "ldpcsim.modulation",
    "Client": "ldpcsim.client",
    "Job": "ldpcsim.model.documents.job",
    "JobError": "ldpcsim.model.errors",
    "Result": "ldpcsim.model.documents.answers.result",
    "Sweep": "ldpcsim.model.documents.sweep",
    "crossings": "ldpcsim.report.crossings.comparison",
    "EstimateWarning": "ldpcsim.report.marks",
    "plot": "ldpcsim.report.figure",
    "load_curves": "ldpcsim.report.files.saved",
    "simulate": "ldpcsim.service.local",
    "replay": "ldpcsim.service.replay",
}

__all__ = ["__version__", *_HOMES]

moved.install()


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'ldpcsim' has no attribute {name!r}")
    return getattr(import_module(_HOMES[name]), name)


def __dir__() -> list[str]:
    return sorted(__all__)
