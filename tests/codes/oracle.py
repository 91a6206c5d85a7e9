"""Slow, plain versions of the package's algorithms, sharing no code with it."""

from collections import deque

import numpy as np

from ldpcsim.codes.code import Code


def expand(base, p):
    h = np.zeros((len(base) * p, len(base[0]) * p), np.uint8)
    for i, cells in enumerate(base):
        for j, cell in enumerate(cells):
            for shift in np.atleast_1d(cell):
                for r in range(p if shift >= 0 else 0):
                    h[i * p + r, j * p + (r + int(shift)) % p] = 1
    return h


def parity_positions(h, shortened=()):
    basis, chosen = {}, []
    for j in reversed(range(h.shape[1])):
        column = 0 if j in shortened else int.from_bytes(np.packbits(h[:, j]).tobytes())
        while column and column.bit_length() in basis:
            column ^= basis[column.bit_length()]
        if column:
            basis[column.bit_length()] = column
            chosen.append(j)
    return chosen[::-1]


def girth(h):
    m, n = h.shape
    neighbours = [list(n + np.flatnonzero(h[:, j])) for j in range(n)]
    neighbours += [list(np.flatnonzero(h[i])) for i in range(m)]
    lengths = []
    for root in range(n):
        depth, parent, queue = {root: 0}, {root: None}, deque([root])
        while queue:
            node = queue.popleft()
            for other in neighbours[node]:
                if other not in depth:
                    depth[other], parent[other] = depth[node] + 1, node
                    queue.append(other)
                elif other != parent[node]:
                    lengths.append(depth[node] + depth[other] + 1)
    return min(lengths, default=None)


def random_matrix(rng, m, n, column_weight):
    return (rng.random((m, n)) < column_weight / m).astype(np.uint8)


def random_base(rng, rows, columns, p, most_in_cell=2):
    def cell():
        return rng.choice(p, min(p, rng.integers(most_in_cell + 1)), replace=False).tolist()

    return [[cell() for _ in range(columns)] for _ in range(rows)]


def satisfies(code: Code, words):
    return not ((code.to_sparse() @ np.atleast_2d(words).T) & 1).any()
