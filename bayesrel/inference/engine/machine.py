"""Machine code that runs any tape forward for its value and backward for its gradient.

It is one short loop, so LLVM compiles it in milliseconds and no machine code is ever stored.
"""

from __future__ import annotations

import ctypes
import ctypes.util
import functools
import math
import sys
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any

import numpy as np
from llvmlite import binding, ir

from bayesrel.laws.arrays import Floats

F64, I64, I32 = ir.DoubleType(), ir.IntType(64), ir.IntType(32)
LIBM_PREFIX = "bayesrel_"  # LLVM has one table of symbols for the process, which Numba uses too
_ENGINE_LOCK = threading.Lock()


@dataclass(frozen=True)
class Tape:
    """Slots hold the `size` coordinates, then `constants`, then one result for each (opcode, slot, slot) of `code`."""

    size: int
    constants: Floats
    code: Any


class _Builder(ir.IRBuilder):
    def libm(self, name: str, *x: Any) -> Any:
        name = LIBM_PREFIX + name
        known = self.module.globals.get(name) or ir.Function(self.module, ir.FunctionType(F64, [F64] * len(x)), name)
        return self.call(known, x)

    def get(self, array: Any, index: Any) -> Any:
        return self.load(self.gep(array, [index]))

    def put(self, array: Any, index: Any, value: Any) -> None:
        self.store(value, self.gep(array, [index]))

    def add_product(self, array: Any, index: Any, x: Any, y: Any) -> None:
        self.put(array, index, self.fadd(self.get(array, index), self.fmul(x, y)))

    def test(self, relation: str, x: Any, y: Any) -> Any:
        return self.uitofp(self.fcmp_ordered(relation, x, y), F64)

    @contextmanager
    def count(self, stop: Any) -> Iterator[Any]:
        before, head, body, after = self.block, *(self.append_basic_block() for _ in range(3))
        self.branch(head)
        self.position_at_end(head)
        i = self.phi(I64)
        i.add_incoming(I64(0), before)
        self.cbranch(self.icmp_signed("<", i, stop), body, after)
        self.position_at_end(body)
        yield i
        i.add_incoming(self.add(i, I64(1)), self.block)
        self.branch(head)
        self.position_at_end(after)


O, I = F64(0), F64(1)  # noqa: E741


def _softplus(b: _Builder, x: Any, _: Any) -> tuple[Any, ...]:
    positive = b.fcmp_ordered(">", x, O)
    small = b.libm("exp", b.select(positive, b.fneg(x), x))
    return (
        b.fadd(b.select(positive, x, O), b.libm("log1p", small)),
        b.fdiv(b.select(positive, I, small), b.fadd(I, small)),
        O,
    )


def _erfc(b: _Builder, x: Any, _: Any) -> tuple[Any, ...]:
    return b.libm("erfc", x), b.fmul(F64(-2 / math.sqrt(math.pi)), b.libm("exp", b.fneg(b.fmul(x, x)))), O


# Each gives the result and its derivatives in x and in y.
RULES: dict[str, Callable[[_Builder, Any, Any], tuple[Any, ...]]] = {
    "add": lambda b, x, y: (b.fadd(x, y), I, I),
    "sub": lambda b, x, y: (b.fsub(x, y), I, F64(-1)),
    "mul": lambda b, x, y: (b.fmul(x, y), y, x),
    "div": lambda b, x, y: (v := b.fdiv(x, y), b.fdiv(I, y), b.fneg(b.fdiv(v, y))),
    "pow": lambda b, x, y: (v := b.libm("pow", x, y), b.fdiv(b.fmul(v, y), x), b.fmul(v, b.libm("log", x))),
    "exp": lambda b, x, y: (v := b.libm("exp", x), v, O),
    "expm1": lambda b, x, y: (v := b.libm("expm1", x), b.fadd(v, I), O),
    "log": lambda b, x, y: (b.libm("log", x), b.fdiv(I, x), O),
    "log1p": lambda b, x, y: (b.libm("log1p", x), b.fdiv(I, b.fadd(I, x)), O),
    "erfc": _erfc,
    "softplus": _softplus,
    "max": lambda b, x, y: (b.select(b.fcmp_ordered(">", x, y), x, y), w := b.test(">", x, y), b.fsub(I, w)),
    "gt": lambda b, x, y: (b.test(">", x, y), O, O),
    "eq": lambda b, x, y: (b.test("==", x, y), O, O),
    "keep": lambda b, x, y: (b.select(b.fcmp_ordered("!=", x, O), y, O), O, x),
}
OPCODES = {name: code for code, name in enumerate(RULES)}


def _function(module: Any, name: str, *arguments: Any) -> tuple[_Builder, Any]:
    function = ir.Function(module, ir.FunctionType(I64, arguments), name)
    return _Builder(function.append_basic_block()), function.args


def _write_density(module: Any) -> None:
    """nutpie's signature. The last argument is `Workspace.table`."""
    doubles = F64.as_pointer()
    b, (n, z, gradient, result, table) = _function(module, "density", I64, doubles, doubles, doubles, I64.as_pointer())
    first, length, mixed, *addresses = (b.get(table, I64(k)) for k in range(10))
    code = b.inttoptr(addresses[0], I32.as_pointer())
    centre, scale, value, adjoint, by_x, by_y = (b.inttoptr(address, doubles) for address in addresses[1:])

    def operand(i: Any, k: int) -> Any:
        return b.sext(b.get(code, b.add(b.mul(i, I64(3)), I64(k))), I64)

    def unmixed(array: Any, i: Any) -> Any:
        """Past the first `mixed` coordinates, the scale is the identity."""
        return b.select(b.icmp_signed("<", i, mixed), O, b.get(array, i))

    with b.count(first) as i:
        b.put(adjoint, i, O)
    with b.count(n) as i:
        b.put(value, i, b.fadd(b.get(centre, i), unmixed(z, i)))
    with b.count(mixed) as j, b.count(mixed) as i:
        b.add_product(value, i, b.get(scale, b.add(b.mul(j, mixed), i)), b.get(z, j))
    with b.count(length) as i:
        x, y, done = b.get(value, operand(i, 1)), b.get(value, operand(i, 2)), b.append_basic_block()
        b.put(adjoint, b.add(first, i), O)
        switch = b.switch(operand(i, 0), done)
        for name, rule in RULES.items():
            b.position_at_end(b.append_basic_block())
            switch.add_case(OPCODES[name], b.block)
            for array, at, found in zip((value, by_x, by_y), (b.add(first, i), i, i), rule(b, x, y), strict=True):
                b.put(array, at, found)
            b.branch(done)
        b.position_at_end(done)
    last = b.sub(b.add(first, length), I64(1))
    b.put(adjoint, last, I)
    with b.count(length) as k:
        i, weight = b.sub(b.sub(length, I64(1)), k), b.get(adjoint, b.sub(last, k))
        with b.if_then(b.fcmp_unordered("!=", weight, O)):  # a branch not taken may have any derivative, even NaN
            b.add_product(adjoint, operand(i, 1), weight, b.get(by_x, i))
            b.add_product(adjoint, operand(i, 2), weight, b.get(by_y, i))
    b.store(b.get(value, last), result)
    with b.count(n) as j:
        b.put(gradient, j, unmixed(adjoint, j))
        with b.count(b.select(b.icmp_signed("<", j, mixed), mixed, I64(0))) as i:
            b.add_product(gradient, j, b.get(scale, b.add(b.mul(j, mixed), i)), b.get(adjoint, i))
        b.add_product(result, I64(0), b.get(gradient, j), O)  # NaN unless the gradient is finite
    finite = b.fcmp_ordered("==", b.fmul(b.load(result), O), O)
    b.ret(b.select(finite, I64(0), I64(4)))  # nutpie takes 4 for a divergence


def _write_copy(module: Any) -> None:
    b, (n, _, z, out, _) = _function(module, "copy", I64, I64, F64.as_pointer(), F64.as_pointer(), I64.as_pointer())
    with b.count(n) as i:
        b.put(out, i, b.get(z, i))
    b.ret(I64(0))


def may_execute() -> bool:
    """SELinux, systemd's MemoryDenyWriteExecute and their like forbid running code that was made in memory."""
    try:
        binding.check_jit_execution()
    except OSError:
        return False
    return True


def _libm_address(name: str) -> int:
    """Usually libm is in the process already, and looking for its file is slow."""
    library = ctypes.CDLL("ucrtbase" if sys.platform == "win32" else None)
    if not hasattr(library, name):
        library = ctypes.CDLL(ctypes.util.find_library("m"))
    return ctypes.cast(getattr(library, name), ctypes.c_void_p).value or 0


@functools.cache
def _engine() -> binding.ExecutionEngine:
    """Each check here stands for a crash: LLVM reports neither denied memory nor a symbol that it cannot find."""
    binding.check_jit_execution()
    binding.initialize_native_target()
    binding.initialize_native_asmprinter()
    module = ir.Module()
    _write_density(module)
    _write_copy(module)
    for function in module.functions:
        if function.is_declaration:
            binding.add_symbol(function.name, _libm_address(function.name.removeprefix(LIBM_PREFIX)))
    target = binding.Target.from_default_triple().create_target_machine(opt=2, jit=True)
    engine = binding.create_mcjit_compiler(binding.parse_assembly(str(module)), target)
    engine.finalize_object()
    return engine


def address(name: str) -> int:
    with _ENGINE_LOCK:  # functools.cache alone lets every thread that comes early build an engine of its own
        return _engine().get_function_address(name)


class Workspace:
    """One thread's memory for a tape, as a function of z, where the coordinates are centre + scale @ z."""

    def __init__(self, tape: Tape, centre: Floats, scale: Floats) -> None:
        first, length = tape.size + len(tape.constants), len(tape.code)
        value = np.concatenate([np.zeros(tape.size), tape.constants, np.zeros(length)])
        mixed = int(np.argwhere(scale != np.eye(tape.size)).max(initial=-1)) + 1
        frame = (np.array(part, dtype=float, order="C") for part in (centre, scale[:mixed, :mixed].T))
        self._arrays = [
            np.ascontiguousarray(tape.code),
            *frame,
            value,
            np.zeros_like(value),
            np.zeros(length),
            np.zeros(length),
        ]
        self.table = np.array([first, length, mixed, *(array.ctypes.data for array in self._arrays)], dtype=np.int64)
        self._z, self._gradient, self._result = np.zeros(tape.size), np.zeros(tape.size), np.zeros(1)
        self._call = functools.partial(
            ctypes.CFUNCTYPE(ctypes.c_int64, ctypes.c_int64, *[ctypes.c_void_p] * 4)(address("density")),
            tape.size,
            *(array.ctypes.data for array in (self._z, self._gradient, self._result, self.table)),
        )

    def __call__(self, z: Floats) -> tuple[float, Floats]:
        self._z[:] = z
        return -np.inf if self._call() else float(self._result[0]), self._gradient.copy()
