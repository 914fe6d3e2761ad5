"""A maximum that leaves a loop vectorised. Numba's own `max` minds NaN, and is three times as slow along a profile."""

from collections.abc import Callable
from typing import Any, cast

from llvmlite import ir
from numba import float64
from numba.extending import intrinsic


@intrinsic
def _maxnum(typing_context: Any, one: Any, other: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        double = ir.DoubleType()
        maxnum = builder.module.declare_intrinsic("llvm.maxnum", [double], ir.FunctionType(double, [double, double]))
        return builder.call(maxnum, arguments, fastmath=("nnan", "nsz"))

    return float64(float64, float64), generate


# In a kernel, the greater of two floats, neither of which is NaN.
greater = cast(Callable[[float, float], float], _maxnum)
