"""Results as a MATLAB file: the struct array `results`, with a column for each field of a point."""

import io
import math
from collections.abc import Sequence
from typing import Any

import numpy as np
from scipy.io import savemat

from ldpcsim.model.documents.answers.result import Result
from ldpcsim.model.documents.job import AXES
from ldpcsim.report.files.csv_table import ESTIMATE_FIELDS, origin_cells, warning_cells

_COLUMNS = (
    *("ebn0_db", "probability", "esn0_db", "sigma"),
    *("frames", "frame_errors", "undetected_errors", "bits", "bit_errors"),
    *("fer", "ber", "fer_interval", "ber_interval"),
    *("mean_iterations", "lowest_codeword_weight", "seconds"),
)


def to_mat(results: Sequence[Result]) -> bytes:
    structs = [_struct(result) for result in results]
    array = np.empty((1, len(structs)), [(name, object) for name in structs[0]])
    for index, struct in enumerate(structs):
        array[0, index] = tuple(struct.values())
    file = io.BytesIO()
    savemat(file, {"results": array}, do_compression=True, oned_as="column")  # type: ignore[arg-type]
    return file.getvalue()


def _struct(result: Result) -> dict[str, Any]:
    warnings = [warning_cells(point.warnings) for point in result.points]
    return {
        "id": result.id,
        "name": result.job.name,
        "state": result.state,
        "code": _doubles({"name": result.code_name, **result.code.model_dump()}),
        **origin_cells(result),
        "job": _doubles(result.job.model_dump(exclude={"name", "code", *AXES})),
        "version": result.version,
        "arithmetic_version": float(result.arithmetic_version),
        **{name: result.column(name).astype(np.float64) for name in _COLUMNS},
        "stopped_by": np.array([point.stopped_by or "" for point in result.points], dtype=object),
        "method": result.column("method"),
        "warning_kinds": np.array([kinds for kinds, _ in warnings], dtype=object),
        "warnings": np.array([messages for _, messages in warnings], dtype=object),
        **{
            name: np.array([getattr(one.estimate, name, math.nan) for one in result.points], float)
            for name in ESTIMATE_FIELDS
        },
    }


def _doubles(value: Any) -> Any:
    """MATLAB rounds arithmetic on integers, so every number is a double, and null is NaN."""
    if isinstance(value, dict):
        return {key: _doubles(item) for key, item in value.items()}
    if isinstance(value, str | bool):
        return value
    if isinstance(value, list):
        return np.array(value, np.float64)
    return math.nan if value is None else float(value)
