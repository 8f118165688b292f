"""A PyMC model's log density and gradient as machine code, and loading that code without PyMC.

The functions have the C signatures that nutpie calls. Their last argument is a table of (address, rows, columns)
for each array: first the centre and the scale of `Frame`, then the problem's arrays.
"""

from __future__ import annotations

import functools
import warnings
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from bayesrel.models.problem import Problem

_SOURCE = """
def density(dim, z_, gradient_, value_, table):
    n = np.int64(dim)
    z, gradient = carray(z_, n), carray(gradient_, n)
    centre, scale = carray(floats(table[0]), n), carray(floats(table[3]), (n, n))
    x = np.empty(n)
    for i in range(n):
        x[i] = centre[i]
        for j in range(i + 1):
            x[i] += scale[i, j] * z[j]
        gradient[i] = 0.0
    try:
        value, slope = inner(x, {arguments})
    except Exception:
        return 1
    value_[0] = check = value.item()
    for i in range(n):
        check += slope[i]
        for j in range(i + 1):
            gradient[j] += scale[i, j] * slope[i]
    return 0 if math.isfinite(check) else 4

def expand(dim, size, z, out, table):
    for i in range(dim):
        out[i] = z[i]
    return 0
"""


@dataclass(frozen=True)
class ObjectCode:
    symbols: list[str]  # density, expand
    objects: list[bytes]


def graph_function(problem: Problem, mode: str | None = None) -> Any:
    """A PyTensor function of (coordinates, *arrays), giving the model's log density and its gradient."""
    import pytensor
    import pytensor.tensor as pt
    from pymc.logprob.utils import local_remove_check_parameter
    from pytensor.graph.replace import clone_replace
    from pytensor.graph.rewriting.basic import in2out
    from pytensor.graph.rewriting.utils import rewrite_graph

    from bayesrel.models.graph import build

    model = build(problem, named=False)
    shared = [model[f"data_{name}"] for name in problem.arrays]
    # Without a static length, one function serves any number of batches, stresses or mechanisms.
    inputs = [pt.dvector("x"), *(variable.type() for variable in shared)]
    graph = pt.add(*model.potentials)  # the flat coordinates add nothing to the log density
    density = clone_replace(graph, dict(zip([*model.free_RVs, *shared], inputs, strict=True)), rebuild_strict=False)
    density = rewrite_graph(density, include=("canonicalize",), custom_rewrite=in2out(local_remove_check_parameter))
    outputs = [density, pytensor.grad(density, inputs[0])]
    return pytensor.function(inputs, outputs, mode=mode, on_unused_input="ignore")


def _pointer_cast(dtype: Any) -> Any:
    import numba

    pointer = numba.types.CPointer(dtype)

    def typed(context: Any, address: Any) -> Any:
        def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
            return builder.inttoptr(args[0], context.get_value_type(pointer))

        return pointer(address), generate

    return numba.extending.intrinsic(typed)


def compile_problem(problem: Problem) -> ObjectCode:
    import math

    import numba
    import numpy as np

    arguments = []
    for k, array in enumerate(problem.arrays.values(), start=2):
        shape = "".join(f"table[{3 * k + 1 + axis}], " for axis in range(array.ndim))
        arguments.append(f"carray({'floats' if array.dtype.kind == 'f' else 'ints'}(table[{3 * k}]), ({shape}))")
    scope: dict[str, Any] = {
        "__name__": __name__,
        "np": np,
        "math": math,
        "carray": numba.carray,
        "floats": _pointer_cast(numba.float64),
        "ints": _pointer_cast(numba.int64),
        "inner": graph_function(problem, "NUMBA").vm.jit_fn,
    }
    exec(_SOURCE.format(arguments=", ".join(arguments)), scope)
    doubles, table = numba.types.CPointer(numba.float64), numba.types.CPointer(numba.int64)
    signatures = {
        "density": numba.int64(numba.uint64, doubles, doubles, doubles, table),
        "expand": numba.int64(numba.uint64, numba.uint64, doubles, doubles, table),
    }
    code = ObjectCode([], [])
    for name, signature in signatures.items():
        compiled = numba.cfunc(signature)(scope[name])
        if compiled._library.has_dynamic_globals:
            raise RuntimeError("the compiled graph holds addresses of this process")
        code.symbols.append(compiled.native_name)
        code.objects.append(compiled._library._get_compiled_object())
    return code


@functools.cache
def _runtime() -> Any:
    """LLVM, with the symbols of Numba's runtime that compiled code calls."""
    import llvmlite.binding as llvm
    from numba.core.registry import cpu_target
    from numba.core.runtime import rtsys

    rtsys.initialize(cpu_target.target_context)
    return llvm


def link(code: ObjectCode) -> tuple[list[int], Any]:
    """The addresses of the functions, and the engine that must outlive their use."""
    llvm = _runtime()
    machine = llvm.Target.from_default_triple().create_target_machine(jit=True)
    engine = llvm.create_mcjit_compiler(llvm.parse_assembly(""), machine)
    for data in code.objects:
        engine.add_object_file(llvm.ObjectFileRef.from_data(data))
    engine.finalize_object()
    addresses = [engine.get_function_address(symbol) for symbol in code.symbols]
    if not all(addresses):
        raise RuntimeError("the compiled code lacks its entry points")
    return addresses, engine
