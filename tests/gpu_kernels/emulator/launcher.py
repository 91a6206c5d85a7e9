"""Checks a launch as CuPy and the driver do not, and runs it on the host."""

import ctypes
import math
import re
import threading
import weakref
from functools import cache
from typing import NamedTuple

import numpy as np

from tests.gpu_kernels.declarations import kernel_declarations
from tests.gpu_kernels.emulator import build

MOST_GRID = (2**31 - 1, 65535, 65535)
MOST_BLOCK = (1024, 1024, 64)
MOST_PARAMETER_BYTES = 4096

SHARED = "shared memory"
READ, WRITE, ATOMIC = range(3)
_COUNTS = ("argument", "bytes", "kind", "block", "thread", "block_barriers", "warp_barriers")
ACCESS = np.dtype([("offset", "u8"), *((name, "u4") for name in _COUNTS)], align=True)

_NUMBERS = {
    "int": "i4",
    "unsigned int": "u4",
    "long long unsigned int": "u8",
    "float": "f4",
    "signed char": "i1",
    "unsigned char": "u1",
}
_DESCRIBE = ctypes.CFUNCTYPE(None, *[ctypes.c_char_p] * 3, ctypes.c_size_t)
_one_at_a_time = threading.Lock()


class LaunchError(AssertionError):
    """Something that a GPU would refuse, or worse, would not."""


class Parameter(NamedTuple):
    name: str
    dtype: np.dtype
    is_pointer: bool
    is_const: bool


class Kernel(NamedTuple):
    name: str
    entry: object
    parameters: list[Parameter]
    most_threads: int


@cache
def load_kernels(text, instrument):
    library = build.module(text, instrument)
    facts = []
    library.emulator_describe(_DESCRIBE(lambda *fact: facts.append(fact)))
    members, sizes = {}, {}
    for owner, member, pretty, size in facts:
        if member:
            kind = re.search(r"Type = (.*)\]", pretty.decode())[1].replace("ldpc::", "")
            members.setdefault(owner.decode(), []).append((member.decode(), kind, size))
        else:
            sizes[owner.decode()] = size

    def dtype_of(kind):
        if kind in _NUMBERS:
            return np.dtype(_NUMBERS[kind])
        names, kinds, offsets = zip(*members[kind], strict=True)
        formats = [dtype_of(kind) for kind in kinds]
        return np.dtype(
            {"names": names, "formats": formats, "offsets": offsets, "itemsize": sizes[kind]}
        )

    kernels, declarations = {}, kernel_declarations(text)
    for name, signature, most_threads in members[""]:
        _, declared = declarations[name]
        parameters = [
            Parameter(
                name=declaration,
                dtype=dtype_of(kind.removeprefix("const ").removesuffix("*")),
                is_pointer=kind.endswith("*"),
                is_const=kind.startswith("const "),
            )
            for declaration, kind in zip(declared, signature[5:-1].split(", "), strict=True)
        ]
        kernels[name] = Kernel(
            name, getattr(library, f"emulator_run_{name}"), parameters, most_threads
        )
    return kernels


class Launch:
    """As in a CUDA graph, the arguments' bytes are copied and their arrays are not kept alive."""

    def __init__(self, kernel, grid, block, arguments, shared_bytes):
        self.kernel, self.grid, self.block, self.shared_bytes = kernel, grid, block, shared_bytes
        self._require(len(grid) == len(block) == 3, "the grid and the block need three sizes")
        for size, most in zip((*grid, *block), MOST_GRID + MOST_BLOCK, strict=True):
            self._require(type(size) is int and 1 <= size <= most, f"{grid} x {block} is invalid")
        self._require(math.prod(block) <= kernel.most_threads, f"{block} has too many threads")
        expected = len(kernel.parameters)
        self._require(len(arguments) == expected, f"{len(arguments)} arguments, not {expected}")
        self._memories, self._ranges = [], np.zeros((expected, 2), np.uintp)
        self._values = [self._value(place, given) for place, given in enumerate(arguments)]
        total = sum(value.nbytes for value in self._values)
        self._require(total <= MOST_PARAMETER_BYTES, f"{total} bytes of arguments")
        self._addresses = np.array([value.ctypes.data for value in self._values], np.uintp)

    @property
    def array_names(self):
        """By the `argument` of an access."""
        return [*(parameter.name for parameter in self.kernel.parameters), SHARED]

    def _require(self, condition, complaint):
        if not condition:
            raise LaunchError(f"{self.kernel.name}: {complaint}")

    def _value(self, place, given):
        name, dtype, is_pointer, is_const = self.kernel.parameters[place]
        if not is_pointer:
            self._require(
                isinstance(given, np.generic | np.ndarray) and given.size == 1,
                f"{name} needs one NumPy value, not {type(given).__name__}",
            )
            self._require(given.dtype == dtype, f"{name} is {dtype}, not {given.dtype}")
            return np.array(given)
        if given is None:
            return np.zeros(1, np.uintp)
        self._require(hasattr(given, "data") and hasattr(given.data, "ptr"), f"{name} is a pointer")
        self._require(given.dtype == dtype, f"{name} points to {dtype}, not {given.dtype}")
        for other, other_is_const in self._memories:
            aliased = other() is given.data.mem and not (is_const and other_is_const)
            self._require(not aliased, f"{name} is also another argument, and one is written")
        self._memories.append((weakref.ref(given.data.mem), is_const))
        self._ranges[place] = given.data.ptr, given.data.ptr + given.nbytes
        return np.array([given.data.ptr], np.uintp)

    def run(self, seed, traced):
        """Returns a traced module's accesses to the arguments' arrays and to shared memory."""
        alive = all(memory() for memory, _ in self._memories)
        self._require(alive, "an array was freed after the launch was captured")
        runtime, sizes = build.runtime(), ctypes.c_uint * 3
        runtime.emulator_launch.restype = ctypes.c_char_p
        runtime.emulator_accesses.restype = ctypes.c_void_p
        count = ctypes.c_size_t()
        with _one_at_a_time:
            fault = runtime.emulator_launch(
                *(self.kernel.entry, self._addresses.ctypes, sizes(*self.grid), sizes(*self.block)),
                *(self.shared_bytes, seed, self._ranges.ctypes, len(self._ranges) if traced else 0),
            )
            start = runtime.emulator_accesses(ctypes.byref(count))
            accesses = ctypes.string_at(start, count.value * ACCESS.itemsize) if traced else b""
        self._require(not fault, fault and fault.decode())
        return np.frombuffer(accesses, ACCESS)
