"""A binary block code: its parity-check matrix, and which of its bits are sent in what order."""

import hashlib
from collections.abc import Iterable
from dataclasses import FrozenInstanceError
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from ldpcsim.codes.encoders.plan import EncoderPlan
from ldpcsim.codes.encoders.running import encode_blocks
from ldpcsim.codes.errors import CodeError
from ldpcsim.codes.gf2.rank import find_parity_positions
from ldpcsim.codes.limits import MAX_GENERATOR_ENTRIES, check_sent
from ldpcsim.codes.origin import Origin
from ldpcsim.codes.positions import checked_order, checked_positions, mask_of
from ldpcsim.codes.quasi_cyclic import QuasiCyclic
from ldpcsim.codes.sparse import Indices, SparseMatrix, first_true, frozen_indices

if TYPE_CHECKING:
    from scipy.sparse import csr_array

ID_DIGITS = 24


class Code:
    """The words x with H x = 0 whose shortened bits are 0. Positions count from 0.

    Punctured and shortened bits are not sent: the decoder knows nothing of the first, and knows
    that the second are 0.

    >>> code = Code.from_base_matrix([[0, 1, 2, -1], [3, -1, 0, 4]], lifting=5)
    >>> code.n, code.k, code.rate
    (20, 10, 0.5)
    >>> code.puncture(range(4)).rate
    0.625
    """

    _structure: SparseMatrix | QuasiCyclic
    punctured: Indices
    shortened: Indices
    # Empty where each bit that is sent goes out once, in the order of the codeword.
    own_order: tuple[Indices, ...] = ()
    # How its file was read, if it comes from one.
    origin: Origin | None = None

    def __init__(
        self,
        structure: SparseMatrix | QuasiCyclic,
        punctured: Iterable[int] = (),
        shortened: Iterable[int] = (),
    ) -> None:
        if isinstance(structure, SparseMatrix):
            self.__dict__["matrix"] = structure
            structure = QuasiCyclic.recognise(structure) or structure
        self.__dict__.update(
            _structure=structure,
            punctured=checked_positions(punctured, structure.n, "punctured"),
            shortened=checked_positions(shortened, structure.n, "shortened"),
        )
        if (at := first_true(mask_of(self.punctured, self.n)[self.shortened])) is not None:
            raise CodeError(f"bit {self.shortened[at]} is both punctured and shortened; choose one")

    @classmethod
    def from_base_matrix(
        cls,
        base: Iterable[Iterable[Any]],
        lifting: int,
        *,
        punctured: Iterable[int] = (),
        shortened: Iterable[int] = (),
    ) -> "Code":
        """A QC code. A cell is a shift, a list of shifts, or -1 for a zero block."""
        return cls(QuasiCyclic.from_table(base, lifting), punctured, shortened)

    @classmethod
    def from_matrix(
        cls, matrix: Any, *, punctured: Iterable[int] = (), shortened: Iterable[int] = ()
    ) -> "Code":
        """The code of H, which is a table of 0 and 1 or a SciPy sparse matrix."""
        return cls(SparseMatrix.from_array(matrix), punctured, shortened)

    def puncture(self, positions: Iterable[int]) -> "Code":
        """This code with these bits punctured too."""
        more = checked_positions(positions, self.n, "punctured")
        return self._in_my_order(np.append(self.punctured, more), self.shortened)

    def shorten(self, positions: Iterable[int]) -> "Code":
        """This code with these bits shortened too."""
        more = checked_positions(positions, self.n, "shortened")
        return self._in_my_order(self.punctured, np.append(self.shortened, more))

    def send(self, *transmissions: Iterable[int]) -> "Code":
        """This code with these bits sent in this order, and the others punctured.

        The LLRs of a bit that is sent several times are added. Each transmission is interleaved
        and filled up to whole symbols by itself.

        >>> code = Code.from_matrix([[1, 1, 1, 0], [0, 1, 0, 1]]).send([2, 0, 1, 2])
        >>> code.order.tolist(), code.punctured.tolist(), code.rate
        ([2, 0, 1, 2], [3], 0.5)
        """
        parts = [checked_order(part, self.n, "sent") for part in transmissions]
        parts = [part for part in parts if len(part)]
        check_sent(sum(map(len, parts)), len(parts))
        order = np.concatenate([frozen_indices([]), *parts])
        is_sent, is_shortened = mask_of(order, self.n), mask_of(self.shortened, self.n)
        if (at := first_true(is_sent & is_shortened)) is not None:
            raise CodeError(
                f"bit {at} is shortened, so it cannot be sent; take it out of the order"
            )
        code = self._of_my_matrix(np.flatnonzero(~is_sent & ~is_shortened), self.shortened)
        if len(parts) > 1 or (np.diff(order) <= 0).any():
            code.__dict__["own_order"] = tuple(parts)
        return code

    def _in_my_order(self, punctured: Indices, shortened: Indices) -> "Code":
        code = self._of_my_matrix(punctured, shortened)
        if not self.own_order:
            return code
        is_sent = mask_of(code.order, self.n)
        return code.send(*(part[is_sent[part]] for part in self.own_order))

    def whole(self) -> "Code":
        """The code of the same H with every bit sent."""
        return self._of_my_matrix((), ())

    def _of_my_matrix(self, punctured: Iterable[int], shortened: Iterable[int]) -> "Code":
        return with_origin(Code(self._structure, punctured, shortened), self.origin)

    @property
    def qc(self) -> QuasiCyclic | None:
        """The structure that was given, or else the one with the largest lifting size."""
        return self._structure if isinstance(self._structure, QuasiCyclic) else None

    @cached_property
    def matrix(self) -> SparseMatrix:
        structure = self._structure
        return structure.expand() if isinstance(structure, QuasiCyclic) else structure

    @property
    def n(self) -> int:
        return self._structure.n

    @property
    def m(self) -> int:
        return self._structure.m

    @property
    def edges(self) -> int:
        return self._structure.edges

    @property
    def row_starts(self) -> Indices:
        """Each check's first edge. Edges are in row order."""
        return self.matrix.row_starts

    @property
    def columns(self) -> Indices:
        """Each edge's variable, ascending within a check."""
        return self.matrix.columns

    @property
    def column_starts(self) -> Indices:
        """Where each variable's entries of `column_edges` begin."""
        return self.matrix.column_starts

    @property
    def column_edges(self) -> Indices:
        """The variable table: the edges of each variable in turn, ascending."""
        return self.matrix.column_edges

    @cached_property
    def parity_positions(self) -> Indices:
        """The unshortened columns that are independent of all such columns to their right."""
        return find_parity_positions(self.matrix, self.qc, self.shortened)

    @cached_property
    def information_positions(self) -> Indices:
        """Where the k message bits stand in a codeword: the first k, wherever that can be."""
        taken = mask_of(self.parity_positions, self.n) | mask_of(self.shortened, self.n)
        return frozen_indices(np.flatnonzero(~taken))

    @property
    def k(self) -> int:
        return self.n - len(self.shortened) - len(self.parity_positions)

    @property
    def sent(self) -> int:
        """The bits on the channel, with each repetition."""
        return sum(map(len, self.own_order)) or self.n - len(self.punctured) - len(self.shortened)

    @property
    def order(self) -> Indices:
        """Which bit goes out in each place, before any interleaver."""
        if self.own_order:
            return frozen_indices(np.concatenate(self.own_order))
        unsent = mask_of(self.punctured, self.n) | mask_of(self.shortened, self.n)
        return frozen_indices(np.flatnonzero(~unsent))

    @property
    def rate(self) -> float:
        """k over the bits sent. Raises CodeError where either is 0."""
        if self.k == 0:
            raise CodeError(
                f"the {self.m} x {self.n} matrix leaves no information bits (k = 0); "
                "shorten fewer bits, or if its rows are the bits, transpose it"
            )
        if self.sent == 0:
            raise CodeError("no bit of the code is sent; puncture or shorten fewer bits")
        return self.k / self.sent

    @cached_property
    def id(self) -> str:
        """A hash of H and of what is sent in which order, whatever their source.

        Unwrapping depends on the lifting size. That follows from H, unless a smaller one was
        given than H allows; only then is it hashed as well.
        """
        qc = self.qc
        lesser = qc and (qc.lifting == 1 or QuasiCyclic.recognise(self.matrix, above=qc.lifting))
        header = [self.m, self.n, len(self.punctured), len(self.shortened)]
        header.append(qc.lifting if qc and lesser else 0)
        digest = hashlib.sha256()
        order = [np.append(-1, part) for part in self.own_order]
        for part in (header, self.row_starts, self.columns, self.punctured, self.shortened, *order):
            digest.update(np.ascontiguousarray(part, "<i4").data)
        return digest.hexdigest()[:ID_DIGITS]

    @cached_property
    def encoder(self) -> EncoderPlan:
        """The systematic encoder, as a program that the engines run."""
        from ldpcsim.codes.encoders.choice import block_encoder

        return block_encoder(
            self.matrix, self.qc, self.parity_positions, self.information_positions
        )

    def generator(self) -> NDArray[np.uint8]:
        """The k x n matrix G whose rows are the codewords of single message bits.

        >>> Code.from_matrix([[1, 1, 1, 0], [0, 1, 0, 1]]).generator().tolist()
        [[1, 0, 1, 0], [0, 1, 1, 1]]
        """
        if self.k * self.n > MAX_GENERATOR_ENTRIES:
            raise CodeError(
                f"the generator matrix would have {self.k:,} x {self.n:,} entries, past the limit "
                f"of {MAX_GENERATOR_ENTRIES:,}; use `ldpcsim.encode`, which needs none"
            )
        return encode_blocks(self.encoder, self.n, np.eye(self.k, dtype=np.uint8))

    def to_dense(self) -> NDArray[np.uint8]:
        """H as an m x n array."""
        return self.matrix.to_dense()

    def to_sparse(self) -> "csr_array[np.uint8, tuple[int, int]]":
        """H as a SciPy array."""
        from scipy.sparse import csr_array

        ones = np.ones(self.edges, np.uint8)
        return csr_array((ones, self.columns, self.row_starts), (self.m, self.n), copy=True)

    def __setattr__(self, name: str, value: Any) -> None:
        raise FrozenInstanceError(f"a Code cannot be changed, so {name} cannot be set")

    def __getstate__(self) -> dict[str, Any]:
        quick_to_rebuild = ("matrix", "information_positions")
        return {key: value for key, value in vars(self).items() if key not in quick_to_rebuild}

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Code) and self.id == other.id

    def __hash__(self) -> int:
        return hash(self.id)

    def __repr__(self) -> str:
        return f"Code(n={self.n}, m={self.m}, edges={self.edges}, sent={self.sent}, id={self.id!r})"


def with_origin(new: Code, origin: Origin | None) -> Code:
    """Mark a code that has just been made with how its file was read."""
    if origin:
        new.__dict__["origin"] = origin
    return new
