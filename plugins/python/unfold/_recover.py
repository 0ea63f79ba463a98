"""Unfolding images."""
import warnings
from dataclasses import dataclass
from typing import Any, Callable, Iterable, Optional

from numpy.typing import ArrayLike

from . import _core
from ._arrays import Array, from_image, to_image
from ._options import settings, takes_options

Progress = Callable[[float], object]


@dataclass(frozen=True, eq=False)
class Result:
    """The unfolded image, and per sample without alpha its fold number and the probability that this is right.

    A `doubtful` result should be looked at before it is used, and `warnings` says why. With `level_open`, the whole
    image may be off by whole folds.
    """

    image: Array
    folds: Array
    confidence: Array
    expected_wrong: float
    doubtful: bool
    level_open: bool
    warnings: list[str]


def _result(fields: dict[str, Any], like: ArrayLike) -> Result:
    return Result(**{**fields, **{name: from_image(fields[name], like) for name in ("image", "folds", "confidence")}})


@takes_options
def recover(folded: ArrayLike, lambda_: Optional[ArrayLike] = None, *, progress: Optional[Progress] = None,
            **keywords: Any) -> Result:
    """Finds the fold number of every sample. `lambda_` is the folding rate: one value, or one per colour.

    `progress` hears the share of the work done, from any thread. An exception in it cancels the work.
    """
    return _result(_core.recover(to_image(folded, "folded"), settings(lambda_, keywords), progress), folded)


@takes_options
def unfold(folded: ArrayLike, lambda_: Optional[ArrayLike] = None, *, progress: Optional[Progress] = None,
           **keywords: Any) -> Array:
    """The image of recover(), as float32 in the input's units. Its warnings become RuntimeWarning."""
    result = recover(folded, lambda_, progress=progress, **keywords)
    for warning in result.warnings:
        warnings.warn(warning, RuntimeWarning, stacklevel=2)
    return result.image


@takes_options
def recover_series(frames: Iterable[ArrayLike], lambda_: Optional[ArrayLike] = None, *, unfolded_start: bool = False,
                   **keywords: Any) -> list[Result]:
    """Unfolds band-limited frames by the spectral method, through their differences in time.

    With `unfolded_start`, the first frame has no folds.
    """
    stack = list(frames)
    images = [to_image(frame, "a frame") for frame in stack]
    return list(map(_result, _core.recover_series(images, settings(lambda_, keywords), unfolded_start), stack))


def set_threads(count: int) -> None:
    """Limits the threads of every later call. 0 is all cores."""
    if count < 0:
        raise ValueError(f"the thread count is {count}, but must be at least 0")
    _core.set_threads(count or -1)
