"""Where the modules and names of earlier releases are now, so that old imports and pickles work.

Whoever moves or renames something that was released adds a row to one of the two tables. An old
path gives the very same module or object as the new one, and nothing loads until it is asked for.
"""

import sys
from collections.abc import Sequence
from functools import partial
from importlib import import_module
from importlib.machinery import ModuleSpec
from types import ModuleType
from typing import TYPE_CHECKING, Any, cast

if TYPE_CHECKING:
    from importlib.abc import Loader

_PACKAGE = "ldpcsim."

# A path that is gone, and the module that took its place.
MODULES = {
    "analysis.deep.channel_ladder": "analysis.deep.climb.ladder",
    "analysis.deep.pilot_climb": "analysis.deep.climb.pilot",
    "analysis.deep.planning": "analysis.deep.push.planning",
    "analysis.deep.push_ladder": "analysis.deep.push.ladder",
    "analysis.deep.screening": "analysis.deep.push.screening",
    "api.codes": "api.routes.codes",
    "api.figures": "api.routes.figures",
    "api.jobs": "api.routes.jobs",
    "api.operation": "api.routes.operation",
    "api.replay": "api.routes.replay",
    "api.sweeps": "api.routes.sweeps",
    "cli.interrupts": "cli.shared.interrupts",
    "cli.options": "cli.shared.options",
    "cli.output": "cli.shared.output",
    "codes.bit_slices": "codes.gf2.bit_slices",
    "codes.catalogue": "codes.standards.catalogue",
    "codes.circulant_encoder": "codes.encoders.circulant",
    "codes.encoder_plan": "codes.encoders.plan",
    "codes.formats.alist": "codes.formats.tables.alist",
    "codes.formats.cleaning": "codes.formats.text.cleaning",
    "codes.formats.dvb": "codes.formats.tables.dvb",
    "codes.formats.grids": "codes.formats.tables.grids",
    "codes.formats.long_text": "codes.formats.text.long_text",
    "codes.formats.matlab": "codes.formats.binary.matlab",
    "codes.formats.matrix_market": "codes.formats.tables.matrix_market",
    "codes.formats.number_table": "codes.formats.text.number_table",
    "codes.formats.numpy_files": "codes.formats.binary.numpy_files",
    "codes.formats.row_lists": "codes.formats.tables.row_lists",
    "codes.hermite": "codes.gf2.hermite",
    "codes.polynomials": "codes.gf2.polynomials",
    "codes.rank": "codes.gf2.rank",
    "codes.text": "text_decoding",
    "codes.triangular_encoder": "codes.encoders.triangular",
    "connection": "client.connection",
    "gpu_kernels.block": "gpu_kernels.side_by_side.block",
    "gpu_kernels.pipeline": "gpu_kernels.side_by_side.pipeline",
    "model.arithmetic": "model.contract.arithmetic",
    "model.channel": "model.contract.channel",
    "model.decoder": "model.documents.decoder",
    "model.document": "model.documents.document",
    "model.engine": "model.contract.engine",
    "model.files": "model.documents.files",
    "model.intervals": "model.statistics.intervals",
    "model.job": "model.documents.job",
    "model.listing": "model.documents.answers.listing",
    "model.points": "model.documents.points",
    "model.replay": "model.documents.answers.replay",
    "model.result": "model.documents.answers.result",
    "model.stop": "model.documents.stop",
    "model.sweep": "model.documents.sweep",
    "model.tally": "model.statistics.tally",
    "model.tally_point": "model.statistics.tally_point",
    "model.task": "model.contract.task",
    "report.aff3ct": "report.files.aff3ct",
    "report.chart": "report.charts.chart",
    "report.csv_table": "report.files.csv_table",
    "report.lettering": "report.charts.lettering",
    "report.limits": "report.charts.limits",
    "report.matlab": "report.files.matlab",
    "report.saved": "report.files.saved",
    "service.checkpoint": "service.storage.resume_file",
    "service.crew": "service.scheduling.worker_table",
    "service.database": "service.storage.database",
    "service.job_run": "service.scheduling.job_run",
    "service.keeper": "service.live_jobs",
    "service.library": "service.code_store",
    "service.migrations": "service.storage.migrations",
    "service.point_run": "service.scheduling.point_run",
    "service.scheduler": "service.scheduling.scheduler",
    "service.shares": "service.scheduling.fair_shares",
    "service.sizing": "service.scheduling.chunk_sizes",
    "service.store": "service.storage.job_store",
    "workers.addresses": "workers.cluster.addresses",
    "workers.cluster_token": "workers.cluster.cluster_token",
    "workers.host_process": "workers.cluster.host_process",
    "workers.link": "workers.cluster.host_messages",
    "service.upload": "service.children.upload",
    "workers.membership": "workers.cluster.membership",
    "workers.orders": "workers.cluster.orders",
    "workers.ray_host.seat": "workers.ray_host.worker_slot",
}

# A module of today, the names that have left it or its earlier path, and where they are. After a
# colon stands the new name, if there is one.
NAMES: dict[str, dict[str, str]] = {
    "api.web": {"job_fields": "api.web:get_job_form"},
    "codes.encoders": dict.fromkeys(("block_encoder", "layer_encoder"), "codes.encoders.choice"),
    "gpu_kernels.program": {"Grids": "gpu_kernels.side_by_side.program"},
    "codes.formats.arrays": {"choose_matrix": "codes.formats.entries"},
    "service.children.upload": {
        "answer": "service.children.fork_server:serve",
        "parse_apart": "service.children.upload:parse_upload",
    },
    "service.live_jobs": {"Keeper": "service.live_jobs:LiveJobs"},
    "service.replay": dict.fromkeys(
        ("Bits", "burst_round", "explain", "failures_at", "point_at", "replay_frame"),
        "analysis.replay",
    ),
    "service.scheduling.scheduler": {"OpenPoint": "service.scheduling.open_source:OpenSource"},
    "service.scheduling.worker_table": {
        "Crew": "service.scheduling.worker_table:WorkerTable",
        "Flight": "service.scheduling.worker_table:Pending",
        "Member": "service.scheduling.worker_table:WorkerState",
    },
    "service.code_store": {"Library": "service.code_store:CodeStore"},
    "workers.cluster.host_messages": {"Staffed": "workers.cluster.host_messages:WorkersStarted"},
    "workers.ray_host.worker_slot": {
        "Roster": "workers.ray_host.worker_slot:SlotRegistry",
        "Seat": "workers.ray_host.worker_slot:WorkerSlot",
    },
}

_PARENTS = {old.rpartition(".")[0] for old in MODULES}


def install() -> None:
    if _Finder not in sys.meta_path:
        sys.meta_path.insert(0, _Finder)


class _Finder:
    @staticmethod
    def find_spec(
        fullname: str, path: Sequence[str] | None, target: ModuleType | None = None
    ) -> ModuleSpec | None:
        name = fullname.removeprefix(_PACKAGE)
        if name == fullname or not (name in MODULES or name in NAMES or name in _PARENTS):
            return None
        if name in MODULES:
            return ModuleSpec(fullname, cast("Loader", _Alias()))
        for finder in sys.meta_path[sys.meta_path.index(_Finder) + 1 :]:
            if spec := finder.find_spec(fullname, path, target):
                spec.loader = cast("Loader", _WithOldNames(spec.loader))
                return spec
        return None


class _Alias:
    def create_module(self, spec: ModuleSpec) -> None:
        return None

    def exec_module(self, module: ModuleType) -> None:
        # An import gives whatever stands in sys.modules once this returns.
        new = MODULES[module.__name__.removeprefix(_PACKAGE)]
        sys.modules[module.__name__] = import_module(_PACKAGE + new)


class _WithOldNames:
    """The module's own loader, which first gives it a `__getattr__` for the names that left."""

    def __init__(self, loader: Any) -> None:
        self._loader = loader

    def exec_module(self, module: ModuleType) -> None:
        assert module.__spec__
        module.__spec__.loader = module.__loader__ = self._loader
        vars(module)["__getattr__"] = partial(_old_name, module.__name__.removeprefix(_PACKAGE))
        self._loader.exec_module(module)

    def __getattr__(self, name: str) -> Any:
        return getattr(self._loader, name)


def _old_name(module: str, name: str) -> Any:
    if f"{module}.{name}" in MODULES:
        return import_module(f"{_PACKAGE}{module}.{name}")
    if name not in NAMES.get(module, {}):
        raise AttributeError(f"module '{_PACKAGE}{module}' has no attribute {name!r}")
    home, _, new_name = NAMES[module][name].partition(":")
    return getattr(import_module(_PACKAGE + home), new_name or name)
