"""Pictures of H: characters for a terminal, and an image file."""

import math
from os import PathLike
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from ldpcsim.codes.code import Code
from ldpcsim.codes.errors import CodeError

_SHADES = " ░▒▓█"
_IMAGE_SUFFIXES = (".png", ".svg", ".pdf")
_IMAGE_PIXELS = 1400
_IMAGE_INCHES = 9
_MOST_GRID_LINES = 120


def text_picture(code: Code, width: int = 72, height: int = 24) -> list[str]:
    """Lines that are darker where H has more ones; a base matrix with gaps is shown by blocks.

    >>> text_picture(Code.from_matrix([[1, 1, 0], [0, 1, 1]]))
    ['████  ', '  ████']
    """
    # A character is about twice as tall as it is wide.
    side = math.ceil(max(2 * code.n / width, code.m / height))
    repeat, across = 2, side
    qc = code.qc
    has_zero_blocks = qc and len(qc.shifts) < qc.block_rows * qc.block_columns
    if (
        side > 1
        and qc
        and has_zero_blocks
        and qc.block_columns <= width
        and qc.block_rows <= 2 * height
    ):
        side = across = qc.lifting
        repeat = 2 if 2 * qc.block_columns <= width else 1
    elif side > 1:
        repeat, across = 1, math.ceil(side / 2)
    counts = _ones_per_cell(code, side, across)
    shades = np.ceil(counts / max(1, counts.max()) * (len(_SHADES) - 1)).astype(int)
    return ["".join(_SHADES[shade] * repeat for shade in row) for row in shades]


def save_picture(code: Code, path: str | PathLike[str]) -> None:
    """Draw the ones of H into a .png, .svg or .pdf file, with unsent columns tinted."""
    if Path(path).suffix.lower() not in _IMAGE_SUFFIXES:
        raise CodeError(f"a picture's name must end in one of {', '.join(_IMAGE_SUFFIXES)}")
    from matplotlib.colors import ListedColormap
    from matplotlib.figure import Figure
    from matplotlib.patches import Patch
    from matplotlib.ticker import MaxNLocator

    across, down = (math.ceil(size / _IMAGE_PIXELS) for size in (code.n, code.m))
    shape = min(max(code.m / code.n, 0.12), 1.2)
    down = max(down, math.ceil(code.m / (_IMAGE_PIXELS * shape)))
    ones = _ones_per_cell(code, down, across) > 0
    figure = Figure(figsize=(_IMAGE_INCHES, _IMAGE_INCHES * shape + 1), layout="constrained")
    axes = figure.subplots()
    extent = (-0.5, ones.shape[1] * across - 0.5, ones.shape[0] * down - 0.5, -0.5)
    layers = [(ones, "black", "")]
    for name, colour in (("punctured", "#fdd9b5"), ("shortened", "#c6dbef")):
        columns = np.bincount(getattr(code, name) // across, minlength=ones.shape[1])[None] > 0
        layers += [(columns, colour, name)] * bool(columns.any())
    for mask, colour, _ in reversed(layers):
        palette = ListedColormap(["none", colour])
        axes.imshow(mask, palette, vmin=0, vmax=1, extent=extent, interpolation="nearest")
    if tints := [Patch(color=colour, label=name) for _, colour, name in layers[1:]]:
        figure.legend(handles=tints, loc="outside lower right", ncols=2, frameon=False)
    if code.qc and code.qc.block_columns + code.qc.block_rows <= _MOST_GRID_LINES:
        lines = np.arange(0, max(code.n, code.m), code.qc.lifting) - 0.5
        axes.vlines(lines, -0.5, code.m, "0.8", linewidth=0.4)
        axes.hlines(lines, -0.5, code.n, "0.8", linewidth=0.4)
    axes.set(xlim=(-0.5, code.n - 0.5), ylim=(code.m - 0.5, -0.5), aspect="auto")
    axes.set(xlabel="bit", ylabel="check", title=f"H: {code.m} x {code.n}, {code.edges} ones")
    for axis in (axes.xaxis, axes.yaxis):
        axis.set_major_locator(MaxNLocator("auto", integer=True))
    figure.savefig(Path(path), dpi=200)


def _ones_per_cell(code: Code, down: int, across: int) -> NDArray[np.int64]:
    height, width = math.ceil(code.m / down), math.ceil(code.n / across)
    cells = code.matrix.rows // down * width + code.columns // across
    return np.bincount(cells, minlength=height * width).reshape(height, width)
