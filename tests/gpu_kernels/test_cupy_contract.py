"""The CuPy double offers nothing that the installed CuPy lacks, and takes the same arguments.

The engine runs on the double, so each call that it makes is one of those checked here.
"""

import ast
import inspect
import re
from pathlib import Path

import numpy as np
import pytest

import ldpcsim.gpu_kernels
from benchmarks.gpu import nvrtc
from ldpcsim.gpu_kernels import layout
from tests.gpu_kernels.emulator import EmulatedGpu, cupy_double

DOUBLE = cupy_double.cupy_for(EmulatedGpu())
SPECIAL_METHODS = ("__init__", "__call__", "__enter__", "__exit__", "__getitem__")


def real_signature(function):
    """Cython keeps the signature of a compiled function in the first line of its docstring."""
    # A kernel's call takes `**kwargs`, which the next line spells out.
    text = re.sub(r"^.*\*\*kwargs\)\s+(?=__call__)", "", function.__doc__ or "").replace("\\*", "*")
    line = re.match(r"\s*[\w.]+\((.*)\)", text)
    if not line:
        return inspect.signature(function)
    untyped = re.sub(r"(^|, )[\w.]+ (\w+)", r"\1\2", line[1])
    return inspect.signature(eval(f"lambda {untyped}: None"))


def without_self(signature):
    return [parameter for name, parameter in signature.parameters.items() if name != "self"]


def assert_calls_carry_over(double, real):
    """Any call that the double accepts, CuPy accepts, with the same meaning."""
    ours, theirs = without_self(inspect.signature(double)), without_self(real_signature(real))
    by_name = {parameter.name: parameter for parameter in theirs}
    for place, parameter in enumerate(ours):
        assert parameter.default == by_name[parameter.name].default, (real, parameter)
        if parameter.kind is not parameter.KEYWORD_ONLY:
            assert (theirs[place].name, theirs[place].kind) == (parameter.name, parameter.kind)
    for extra in theirs[len(ours) :]:
        assert extra.default is not extra.empty or extra.kind is extra.VAR_KEYWORD, (real, extra)


def methods_of(kind):
    return [
        name
        for name, _ in inspect.getmembers(kind, inspect.isfunction)
        if not name.startswith("_") or name in SPECIAL_METHODS
    ]


def real_of(cupy, path):
    for name in path.split("."):
        cupy = getattr(cupy, name)
    return cupy


def test_the_double_has_no_name_that_cupy_lacks(cupy):
    def compare(double, real):
        for name in dir(double):
            if not name.startswith("_"):
                assert hasattr(real, name), name
                if not callable(getattr(double, name)):
                    compare(getattr(double, name), getattr(real, name))

    compare(DOUBLE, cupy)


@pytest.mark.parametrize(
    ("path", "double"),
    [
        *((name, kind) for name, kind in vars(DOUBLE).items() if inspect.isclass(kind)),
        *(
            (f"cuda.{name}", kind)
            for name, kind in vars(DOUBLE.cuda).items()
            if inspect.isclass(kind)
        ),
        ("RawKernel", cupy_double.RawKernel),
        ("cuda.Graph", cupy_double.Graph),
        ("cuda.runtime", cupy_double.Runtime),
        ("cuda.driver", cupy_double.Driver),
    ],
)
def test_signatures(cupy, path, double):
    real = real_of(cupy, path)
    for name in methods_of(double):
        if name == "__init__":
            # CuPy makes the other kinds itself.
            if issubclass(double, cupy_double._OnGpu):
                documented = real if re.match(r"\s*\w+\(", real.__doc__) else real.__init__
                assert_calls_carry_over(double.__init__, documented)
        elif name in ("__enter__", "__exit__", "__getitem__"):
            assert hasattr(real, name)
        else:
            assert_calls_carry_over(getattr(double, name), getattr(real, name))


def test_a_kernels_attributes_are_named_as_in_cupy(cupy):
    kernel = cupy_double.RawKernel(EmulatedGpu(), None)
    assert {name for name in dir(kernel) if not name.startswith("_")} <= set(dir(cupy.RawKernel))
    assert hasattr(cupy.cuda.function.Function, "ptr")
    assert "Can be set" in cupy.RawKernel.max_dynamic_shared_size_bytes.__doc__


def test_a_drifted_signature_is_noticed(cupy):
    for drifted in (lambda size, value: 0, lambda value: 0, lambda value, size, stream=0: 0):
        with pytest.raises(AssertionError):
            assert_calls_carry_over(drifted, cupy.cuda.MemoryPointer.memset_async)


def test_real_arrays_take_our_structures_and_slice_without_a_copy(cupy):
    memory = cupy.cuda.UnownedMemory(4096, 1024, None, 0)
    structures = [value for value in vars(layout).values() if isinstance(value, np.dtype)]
    for dtype in (*structures, np.uint8):
        array = cupy.ndarray((9,), dtype, cupy.cuda.MemoryPointer(memory, 0))
        size = np.dtype(dtype).itemsize
        assert (array.dtype, array.nbytes, array[:0].shape) == (dtype, 9 * size, (0,))
        assert (array[2:].data.ptr, array[:3].nbytes) == (4096 + 2 * size, 3 * size)
        assert array[2:].flags.c_contiguous


def test_errors_have_the_types_and_statuses_that_the_engine_looks_for(cupy):
    error = cupy.cuda.runtime.CUDARuntimeError(2)
    assert (error.status, str(error)) == (2, "cudaErrorMemoryAllocation: out of memory")
    assert isinstance(error, RuntimeError)
    assert issubclass(cupy.cuda.driver.CUDADriverError, RuntimeError)
    with pytest.raises(cupy.cuda.compiler.CompileException, match="nonsense"):
        nvrtc.ptx("nonsense", 80)


def test_the_device_properties_are_named_as_in_cupy(cupy):
    from cupy_backends.cuda.api import runtime

    binary = Path(runtime.__file__).read_bytes()
    for name in DOUBLE.cuda.runtime.getDeviceProperties(0):
        assert name.encode() in binary


def test_our_nvrtc_options_are_those_that_cupy_adds(cupy):
    source = inspect.getsource(cupy.cuda.compiler)
    added = set(re.findall(r"options \+= \('(-[-\w=]+)',\)", source))
    only_on_request = {"--pch", "-dlto", "-DCUPY_USE_JITIFY"}
    only_for_amd = {"-fcuda-flush-denormals-to-zero"}
    assert added - only_on_request - only_for_amd == set(nvrtc.ADDED_BY_CUPY)


def test_only_the_device_module_reaches_into_cupy():
    for path in Path(ldpcsim.gpu_kernels.__file__).parent.glob("*.py"):
        used = [
            ast.unparse(node)
            for node in ast.walk(ast.parse(path.read_text()))
            if isinstance(node, ast.Attribute) and ast.unparse(node.value).endswith("cupy")
        ]
        assert bool(used) == (path.name == "device.py"), used
