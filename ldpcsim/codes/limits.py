"""The largest files and codes that are accepted, checked before memory is allocated."""

from ldpcsim.codes.errors import CodeError

MAX_FILE_BYTES = 64 * 2**20
MAX_BITS = 2**21
MAX_CHECKS = 2**21
MAX_EDGES = 2**24
MAX_TRANSMISSIONS = 64
MAX_GENERATOR_ENTRIES = 2**30

TOO_LARGE = (
    f"the file holds more than the limit of {MAX_FILE_BYTES // 2**20} MiB, once unpacked; "
    "save the matrix in a sparse format, such as .qc, .npz or alist"
)


def check_size(m: int, n: int, edges: int = 0) -> None:
    """Refuse a matrix that is empty or past a limit."""
    if m < 1 or n < 1:
        raise CodeError(f"the matrix is {m} x {n}; it needs at least one row and one column")
    sizes = ((n, MAX_BITS, "bits"), (m, MAX_CHECKS, "checks"), (edges, MAX_EDGES, "edges"))
    for size, limit, unit in sizes:
        if size > limit:
            raise CodeError(f"the code has {size:,} {unit}; the limit is {limit:,}")


def check_sent(bits: int, transmissions: int) -> None:
    if bits > MAX_BITS or transmissions > MAX_TRANSMISSIONS:
        raise CodeError(
            f"the order passes the limit of {MAX_BITS:,} bits in {MAX_TRANSMISSIONS} transmissions"
        )


def check_file_size(size: int) -> None:
    if size > MAX_FILE_BYTES:
        raise CodeError(TOO_LARGE)
