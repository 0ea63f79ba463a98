"""Unfolding images."""
from __future__ import annotations

import math
import threading
import warnings
from typing import Any, Callable, Iterable, Optional

import numpy as np
from numpy.typing import ArrayLike, NDArray

from . import _core
from ._arrays import ChannelAxis, Described, Stack, as_array, rates_of, to_numbers, to_rates
from ._options import settings, sides_of, takes_options, with_rate
from ._result import Result, result_of

Progress = Callable[[float], object]


def _as_phase(signal: Any, lambda_: Optional[ArrayLike], keywords: dict[str, Any]) -> tuple[Any, dict[str, Any]]:
    """The angles of complex samples, and the options that go with them."""
    if lambda_ is not None and not np.allclose(to_numbers(lambda_), math.tau):
        raise ValueError(f"lambda_ is {lambda_}, but complex samples are phase, whose rate is 2 pi")
    samples = as_array(signal)
    phase = np.angle(samples.astype(np.complex128))
    phase[phase >= math.pi] = -math.pi
    strength = np.nan_to_num(np.abs(samples), posinf=0)
    implied = dict(centered=True, signed=True, weights=strength, channel_axis=None)
    is_masked = isinstance(signal, np.ma.MaskedArray)
    given = {name: value for name, value in keywords.items() if value is not None}
    return np.ma.masked_array(phase, np.isnan(phase)) if is_masked else phase, {**implied, **given}


def _settle_rate(stack: Stack, images: list[NDArray[Any]], lambda_: Optional[ArrayLike],
                 given: dict[str, Any]) -> tuple[dict[str, Any], list[float], str]:
    """The options with one rate for all of `images`, that rate, and its origin."""
    meaning = stack.meaning
    if given["texts"]["bayer"] == "none":
        given = {**given, "texts": {**given["texts"], "bayer": meaning.bayer}}
    if given["lambda_map"] is not None:
        return with_rate(given, to_rates(lambda_)), [float(np.nanmax(as_array(given["lambda_map"])))], "map"
    stated = rates_of(lambda_, stack)
    codes = images[0] if len(images) == 1 else np.concatenate(images)
    rates, origin, offset = _core.infer_rate(codes, with_rate(given, stated), meaning.bits, meaning.counts)
    if not rates:
        raise ValueError("float samples do not tell their folding rate; give lambda_")
    settled = with_rate(given, rates)
    if offset:
        settled["texts"]["black-level"] = repr(offset)
    # A file's white level holds for the rate that it was recorded with.
    if float(settled["texts"]["white-level"]) < 0 and to_rates(meaning.lambda_) in ([], rates):
        settled["texts"]["white-level"] = repr(meaning.white_level)
    return settled, rates, "header" if stated and lambda_ is None else origin


@takes_options
def recover(folded: ArrayLike, lambda_: Optional[ArrayLike] = None, *, volume: Optional[bool] = None,
            progress: Optional[Progress] = None, **keywords: Any) -> Result:
    """Finds the fold number of every sample, and returns a Result.

    >>> result = recover(folded, 256)
    >>> result.image, result.confidence, result.warnings

    Parameters
    ----------
    folded
        An image, (rows, columns) or (rows, columns, channels), or a batch of
        them on further axes in front. Complex samples are taken as phase.
    lambda_
        The folding rate: one value, or one per colour. Without it, that of the
        file that read() read, or for integers the one that their range implies.
    volume
        Whether grey images are the slices of a volume, and get one level. By
        default they are if the samples are complex, `centered` or `signed`.
    progress
        Hears the share of the work done, from any thread. An exception in it
        cancels the work.
    """
    if not isinstance(folded, (np.ndarray, Described)):
        folded = as_array(folded)
    if np.iscomplexobj(folded):
        (folded, keywords), lambda_ = _as_phase(folded, lambda_, keywords), math.tau
    given = settings(keywords)
    is_phase = any(given["texts"][name].lower() == "true" for name in ("centered", "signed"))
    axis: ChannelAxis = given["channel_axis"]
    if axis == "auto" and np.ndim(folded) == 3 and (volume or (is_phase and np.shape(folded)[2] > 4)):
        axis = None
    stack = Stack(folded, "folded", axis, planes=None)
    if volume is None:
        volume = is_phase and stack.axis is None and len(stack.batch) == 1
    if volume and len(stack.batch) != 1:
        raise ValueError(f"folded has the shape {stack.array.shape}, but a volume is (slices, rows, columns)")
    images = stack.images()
    settled, rates, origin = _settle_rate(stack, images, lambda_, given)
    return result_of(stack, _core.recover(images, settled, sides_of(stack, given), volume, progress), rates, origin)


@takes_options
def unfold(folded: ArrayLike, lambda_: Optional[ArrayLike] = None, *, volume: Optional[bool] = None,
           progress: Optional[Progress] = None, **keywords: Any) -> NDArray[Any]:
    """The image of recover(), as float32 in the input's units.

    Its warnings become RuntimeWarning.
    """
    result = recover(folded, lambda_, volume=volume, progress=progress, **keywords)
    for warning in result.warnings:
        warnings.warn(warning, RuntimeWarning, stacklevel=2)
    return result.image


def _frames(frames: Iterable[ArrayLike], given: dict[str, Any]) -> tuple[list[Stack], dict[str, Any]]:
    """The frames, and the side images of the first."""
    stacks = [Stack(frame, "a frame", given["channel_axis"]) for frame in frames]
    return stacks, sides_of(stacks[0], given)[0] if stacks else given


@takes_options
def recover_series(frames: Iterable[ArrayLike], lambda_: Optional[ArrayLike] = None, *, unfolded_start: bool = False,
                   **keywords: Any) -> list[Result]:
    """Unfolds band-limited frames through their differences in time.

    It uses the spectral method. With `unfolded_start`, the first frame has no
    folds.
    """
    given = settings(keywords)
    stacks, side = _frames(frames, given)
    rates = rates_of(lambda_, *stacks)
    found = _core.recover_series([each.image() for each in stacks], with_rate(given, rates), side, unfolded_start)
    return [result_of(stack, [fields], rates) for stack, fields in zip(stacks, found)]


@takes_options
def merge(frames: Iterable[ArrayLike], lambdas: Optional[Iterable[ArrayLike]] = None,
          exposures: Optional[ArrayLike] = None, *, progress: Optional[Progress] = None, **keywords: Any) -> Result:
    """Unfolds the first of several frames with the help of the others.

    It should be the longest exposure. Each frame has its rate in `lambdas`, or
    else gets one as in recover(). The frames may be hand-held. Their motion and
    exposure are measured and given in the result's `alignments`, so `exposures`,
    the light that each gathered in any unit, is only a guess to start from.
    """
    given = settings(keywords)
    stacks, side = _frames(frames, given)
    stated: list[Optional[ArrayLike]] = [None] * len(stacks) if lambdas is None else list(lambdas)
    lights = [1.0] * len(stacks) if exposures is None else to_numbers(exposures)
    if not len(stacks) == len(stated) == len(lights):
        raise ValueError(f"there are {len(stacks)} frames, but {len(stated)} lambdas and {len(lights)} exposures")
    images = [stack.image() for stack in stacks]
    known = [_settle_rate(stack, [image], rate, given) for stack, image, rate in zip(stacks, images, stated)]
    # A short exposure may be too dark for its codes to show the rate.
    largest: list[float] = max((rates for _, rates, origin in known if origin == "codes"), default=[])
    rates = [largest if origin == "codes" else own for _, own, origin in known]
    common = with_rate(known[0][0] if known else given, [])
    found = _core.merge(list(zip(images, rates, lights)), common, side, progress)
    return result_of(stacks[0], [found], rates[0], known[0][2])


class Live:
    """Unfolds the frames of a camera as they arrive. The buffers of one frame serve the next, so memory stays flat."""

    @takes_options
    def __init__(self, lambda_: Optional[ArrayLike] = None, *, sequence: bool = False, **keywords: Any) -> None:
        """With `sequence`, each frame has the help of those before it.

        The side images hold for every frame. Without `lambda_`, the first frame
        settles the rate.
        """
        self._lambda = lambda_
        self._is_sequence = sequence
        self._given = settings(keywords)
        self._live = _core.Live(with_rate(self._given, to_rates(lambda_)), sequence)
        self._rate: Optional[tuple[list[float], str]] = None
        self._lock = threading.Lock()

    def next(self, folded: ArrayLike, *, progress: Optional[Progress] = None) -> Result:
        """Like recover(). A call that raises leaves the object as it was."""
        [stack], side = _frames([folded], self._given)
        image = stack.image()
        with self._lock:
            rate = self._rate
            if rate is None:
                settled, rates, origin = _settle_rate(stack, [image], self._lambda, self._given)
                self._live, rate = _core.Live(settled, self._is_sequence), (rates, origin)
            found = self._live.next(image, side, progress)
            self._rate = rate
        return result_of(stack, [found], *rate)


class Sequence(Live):
    """Unfolds the frames of a film in order, each with the help of those before it."""

    @takes_options
    def __init__(self, lambda_: Optional[ArrayLike] = None, **keywords: Any) -> None:
        """Live(lambda_, sequence=True)."""
        super().__init__(lambda_, sequence=True, **keywords)


def set_threads(count: int) -> None:
    """Limits the threads of every later call. 0 is all cores."""
    if count < 0:
        raise ValueError(f"the thread count is {count}, but must be at least 0")
    _core.set_threads(count or -1)
