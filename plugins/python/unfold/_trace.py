"""One-dimensional traces from a modulo converter."""
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from . import _core
from ._arrays import as_array, to_image


@dataclass(frozen=True, eq=False)
class TraceResult:
    """The unfolded samples and their fold numbers.

    `glitches` counts the samples that were taken for outliers. After each of `breaks` the level may have slipped.
    """

    signal: NDArray[Any]
    folds: NDArray[Any]
    glitches: int
    breaks: list[int]
    doubtful: bool
    warnings: list[str]
    warning_codes: list[str]


def recover_trace(folded: ArrayLike, lambda_: float, *, unfolded_start: bool = False) -> TraceResult:
    """Unfolds equally spaced samples, which fold between any two values that are `lambda_` apart.

    NaN or a mask marks a missing sample. An oversampled signal may step by several folds. The mean fold number is put
    nearest to zero, or with `unfolded_start` the first sample's is zero.
    """
    samples = as_array(folded)
    if samples.size == 0 or samples.size not in samples.shape:
        raise ValueError(f"folded has the shape {samples.shape}, but must be (samples,), and not empty")
    fields = _core.recover_trace(to_image(samples.reshape(1, -1), "folded"), lambda_, unfolded_start)
    for name in ("signal", "folds"):
        fields[name] = np.reshape(fields[name], samples.shape)
    return TraceResult(**fields)
