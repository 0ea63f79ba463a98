"""Unfolding images."""
import threading
import warnings
from dataclasses import dataclass
from typing import Any, Callable, Iterable, Optional

from numpy.typing import ArrayLike, NDArray

from . import _core
from ._arrays import from_image, to_image, to_numbers, to_rates
from ._options import settings, takes_options

Progress = Callable[[float], object]


@dataclass(frozen=True, eq=False)
class Result:
    """The unfolded image, and per sample without alpha its fold number and the probability that this is right.

    A `doubtful` result should be looked at before it is used, and `warnings` says why. With `level_open`, the whole
    image may be off by whole folds.
    """

    image: NDArray[Any]
    folds: NDArray[Any]
    confidence: NDArray[Any]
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
           **keywords: Any) -> NDArray[Any]:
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


@takes_options
def merge(frames: Iterable[ArrayLike], lambdas: Iterable[ArrayLike], exposures: Optional[ArrayLike] = None, *,
          progress: Optional[Progress] = None, **keywords: Any) -> Result:
    """Unfolds the first of several registered frames with the help of the others. It should be the longest exposure.

    Each frame has an entry in `lambdas`, and in `exposures` the light that it gathered, in any unit.
    """
    stack, rates = list(frames), list(lambdas)
    lights = [1.0] * len(stack) if exposures is None else to_numbers(exposures)
    if not len(stack) == len(rates) == len(lights):
        raise ValueError(f"there are {len(stack)} frames, but {len(rates)} lambdas and {len(lights)} exposures")
    given = [(to_image(frame, "a frame"), to_rates(rate), light) for frame, rate, light in zip(stack, rates, lights)]
    return _result(_core.merge(given, settings(None, keywords), progress), stack[0])


class Sequence:
    """Unfolds the frames of a film in order, each with the help of those before it."""

    @takes_options
    def __init__(self, lambda_: Optional[ArrayLike] = None, **keywords: Any) -> None:
        """The side images hold for every frame."""
        self._settings = settings(lambda_, keywords)
        self._sequence = _core.Sequence(self._settings)
        self._lock = threading.Lock()

    def next(self, folded: ArrayLike, *, progress: Optional[Progress] = None) -> Result:
        """Like recover(). A call that raises leaves the sequence as it was."""
        with self._lock:
            fields = self._sequence.next(to_image(folded, "folded"), self._settings, progress)
        return _result(fields, folded)


def set_threads(count: int) -> None:
    """Limits the threads of every later call. 0 is all cores."""
    if count < 0:
        raise ValueError(f"the thread count is {count}, but must be at least 0")
    _core.set_threads(count or -1)
