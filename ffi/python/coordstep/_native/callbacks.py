"""Python functions behind the library's callbacks. Each gets a copy, which it may keep or change."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

from .._inputs import Array, DType
from .library import Width, ffi


class Callbacks:
    """Keeps one solver's callbacks alive, and carries their exception across the library."""

    def __init__(self) -> None:
        self.borrowed: list[Any] = []
        self.failures: list[BaseException] = []

    def struct(self, width: Width, name: str, **functions: Callable[..., None]) -> Any:
        """A struct whose fields of these names call these functions, without the `user` argument."""
        struct = width.new_sized(name)
        self.borrowed.append(struct)
        for field, function in functions.items():
            self.borrowed.append(_guarded(ffi.typeof(getattr(struct, field)), function, self.failures))
            setattr(struct, field, self.borrowed[-1])
        return struct


def _guarded(c_type: Any, function: Callable[..., None], failures: list[BaseException]) -> Any:
    def call(_: object, *arguments: Any) -> int:
        # The library may finish its pass before it acts on a failure.
        if failures:
            return 1
        function(*arguments)
        return 0

    return ffi.callback(c_type, call, error=1, onerror=lambda _, error, __: failures.append(error))


def view(pointer: Any, length: int, dtype: DType) -> Array:
    """The library's memory, not a copy."""
    return np.frombuffer(ffi.buffer(pointer, length * dtype.itemsize), dtype)


@dataclass(slots=True)
class Function:
    dimension: int
    dtype: DType
    value: Callable[[Array], float]
    gradient: Callable[[Array, slice], Array]
    lipschitz: Array | None
    convex: bool
    scale: float

    def describe(self, width: Width, problem: Any, callbacks: Callbacks) -> Any:
        def value(x: Any, out: Any) -> None:
            out[0] = self.value(view(x, self.dimension, self.dtype).copy())

        def gradient(x: Any, _: int, start: int, length: int, out: Any) -> None:
            point = view(x, self.dimension, self.dtype).copy()
            view(out, length, self.dtype)[:] = self.gradient(point, slice(start, start + length))

        struct = callbacks.struct(width, "function", value=value, gradient=gradient)
        struct.dimension, struct.is_convex, struct.scale = self.dimension, bool(self.convex), self.scale
        struct.lipschitz, struct.lipschitz_len = width.counted(self.lipschitz)
        return width.problem_custom(problem, struct)


@dataclass(slots=True)
class CustomPenalty:
    value: Callable[[Array, slice], float]
    prox: Callable[[Array, float, slice], Array]
    convex: bool

    def describe(self, width: Width, problem: Any, callbacks: Callbacks) -> Any:
        def value(x: Any, _: int, start: int, length: int, out: Any) -> None:
            out[0] = self.value(view(x, length, width.dtype).copy(), slice(start, start + length))

        def prox(v: Any, _: int, start: int, length: int, step: float) -> None:
            block = view(v, length, width.dtype)
            block[:] = self.prox(block.copy(), step, slice(start, start + length))

        struct = callbacks.struct(width, "prox", value=value, prox=prox)
        struct.is_convex = bool(self.convex)
        return width.penalty_custom(problem, struct)
