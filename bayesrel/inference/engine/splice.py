"""One tape from several: a formula that works out the coordinates of many densities, and the sum of them all."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np

from bayesrel.inference.engine.machine import OPCODES, Tape
from bayesrel.inference.engine.tape import Recorder, Slots
from bayesrel.models.symbols import Formula, Step, take

ELEMENTWISE = {
    "add": "Add",
    "subtract": "Sub",
    "multiply": "Mul",
    "divide": "TrueDiv",
    "negative": "Neg",
    "sqrt": "Sqrt",
    "exp": "Exp",
    "log": "Log",
    "where": "Switch",
}


def spliced(formula: Formula, size: int, parts: Sequence[Tape]) -> Tape:
    """From `size` coordinates, `formula` gives a term of its own, and then the coordinates of each of `parts`."""
    recorder = Recorder(size)

    def apply(step: Step, *arguments: Any) -> Any:
        if not any(isinstance(x, Slots) for x in arguments):
            return step.function(*arguments, **step.settings)
        first = arguments[0]
        match step.name:
            case "index":
                return Slots(np.asarray(take(first.at, *arguments[1:], **step.settings)))
            case "sum":
                return recorder.reduce("sum", [step.settings["axis"] % first.at.ndim], first)
            case "join":
                return recorder.run("join", None, *arguments)
            case "logaddexp":
                return recorder.each("Add", first, recorder.each("Softplus", recorder.each("Sub", arguments[1], first)))
        return recorder.each(ELEMENTWISE[step.name], *arguments)

    with np.errstate(all="ignore"):
        outputs = [np.ravel(recorder.slots(x)) for x in formula.run([Slots(np.arange(size))], formula.constants, apply)]
    head, slots = recorder.finish(np.concatenate(outputs))
    own, *inputs = np.split(slots, np.cumsum([len(output) for output in outputs])[:-1])
    tapes = [head, *parts]
    constants_at = size + np.cumsum([0, *(len(tape.constants) for tape in tapes)])
    code_at = constants_at[-1] + np.cumsum([0, *(len(tape.code) for tape in tapes)])

    def places(k: int, given: Any) -> Any:
        """Where each slot of a tape goes."""
        return np.concatenate([given, np.arange(*constants_at[k : k + 2]), np.arange(*code_at[k : k + 2])])

    of_head = places(0, np.arange(size))
    moves = [of_head, *(places(k, of_head[given]) for k, given in enumerate(inputs, 1))]
    code = [np.column_stack([tape.code[:, 0], move[tape.code[:, 1:]]]) for tape, move in zip(tapes, moves, strict=True)]
    so_far = np.append(of_head[own], code_at[-1] + np.arange(len(parts) - 1))
    code.append(np.column_stack([np.full(len(parts), OPCODES["add"]), so_far, code_at[2:] - 1]))
    return Tape(size, np.concatenate([tape.constants for tape in tapes]), np.concatenate(code).astype(np.int32))
