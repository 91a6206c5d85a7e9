"""Deals the rows of H out to the warps of one block. `cuda/on_chip/tiles.cuh` reads the tables."""

import math
from dataclasses import dataclass
from itertools import chain, pairwise

import numpy as np
from numpy.typing import NDArray

from ldpcsim.codes.code import Code
from ldpcsim.codes.sparse import Indices
from ldpcsim.gpu_kernels.layout import TILE, WARP, Record
from ldpcsim.gpu_kernels.levels import row_levels

# What a turn costs beyond its edges, in edges.
_TURN_OVERHEAD = 8


@dataclass(frozen=True, eq=False)
class RowTiles:
    """For each level of rows that share no column, its tiles: up to 32 rows of one weight."""

    code: Code
    levels: list[list[Indices]]

    @classmethod
    def of(cls, code: Code) -> "RowTiles":
        levels, weights = (
            row_levels(code.row_starts, code.columns, code.n),
            np.diff(code.row_starts),
        )
        tiles = []
        for start, end in pairwise(levels.starts.tolist()):
            rows = levels.items[start:end]
            alike = (rows[weights[rows] == weight] for weight in sorted({*weights[rows]} - {0}))
            tiles.append(
                [same[at : at + WARP] for same in alike for at in range(0, len(same), WARP)]
            )
        return cls(code, [level for level in tiles if level])

    @property
    def mean_rows(self) -> float:
        sizes = [len(tile) for level in self.levels for tile in level]
        return sum(sizes) / max(len(sizes), 1)

    def warps(self, most: int) -> int:
        """As few as take a typical level in the least number of turns."""
        tiles = int(np.median([len(level) for level in self.levels]))
        return math.ceil(tiles / math.ceil(tiles / most))

    def turns(self, warps: int) -> list[tuple[list[Indices], bool]]:
        """Each turn's tiles, and whether it ends a level."""
        return [
            (level[at : at + warps], at + warps >= len(level))
            for level in self.levels
            for at in range(0, len(level), warps)
        ]

    def steps(self, warps: int) -> int:
        """The edges that a thread updates one after another in an iteration, with the overhead."""
        return sum(self.weight(tiles[-1]) + _TURN_OVERHEAD for tiles, _ in self.turns(warps))

    def weight(self, tile: Indices) -> int:
        return int(self.code.row_starts[tile[0] + 1] - self.code.row_starts[tile[0]])

    def tables(self, warps: int) -> tuple[Record, NDArray[np.uint32]]:
        """A Tile for each turn and warp, with an empty turn at the end; and the columns' words."""
        turns = self.turns(warps)
        table = np.zeros((len(turns) + 1, warps), TILE)
        parts, words = [], 0
        for turn, (tiles, ends_level) in enumerate(turns):
            table["ends_level"][turn] = ends_level
            for warp, tile in enumerate(tiles):
                table[turn, warp] = (words, self.weight(tile), len(tile), ends_level)
                parts.append(self._column_words(tile))
                words += len(parts[-1])
        return table, np.concatenate(parts)

    def message_places(self) -> Indices:
        """Where each edge's message is, if a tile's messages lie in parts of one word."""
        places, first = np.empty(self.code.edges, np.int32), 0
        for tile in chain.from_iterable(self.levels):
            weight = self.weight(tile)
            places[self._edges(tile)] = first + WARP * np.arange(weight) + np.c_[: len(tile)]
            first += WARP * (weight + weight % 2)
        return places

    def _edges(self, tile: Indices) -> Indices:
        edges = self.code.row_starts[tile, None] + np.arange(self.weight(tile))
        return edges.astype(np.int32)

    def _column_words(self, tile: Indices) -> NDArray[np.uint32]:
        weight = self.weight(tile)
        columns = np.zeros((WARP, weight + weight % 2), np.uint32)
        columns[: len(tile), :weight] = self.code.columns[self._edges(tile)]
        words = columns[:, ::2] | columns[:, 1::2] << 16
        # Parts of four words a row, then one of two and one of one.
        count = words.shape[1]
        ends = [*range(4, count + 1, 4), count - count % 2]
        return np.concatenate([part.ravel() for part in np.hsplit(words, ends)], dtype=np.uint32)
