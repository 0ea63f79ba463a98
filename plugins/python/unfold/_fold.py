"""The simulated sensor."""
from __future__ import annotations

import math
from inspect import Parameter, signature
from typing import Any, NamedTuple, Optional

import numpy as np
from numpy.typing import ArrayLike, NDArray

from . import _core
from ._arrays import ChannelAxis, Stack, to_rates
from ._options import spell_out


class Capture(NamedTuple):
    """What the sensor records, and what a perfect unfolding of it returns."""

    folded: NDArray[Any]
    truth: NDArray[Any]


def capture(scene: ArrayLike, lambda_: Optional[ArrayLike] = None, *, bayer: str = "none", gain: float = 1,
            shot_noise: float = 0, read_noise: float = 0, signed: bool = False, clip: float = math.inf,
            whole: bool = False, lambda_map: Optional[ArrayLike] = None, centered: bool = False,
            noise_after_fold: float = 0, seed: int = 0, channel_axis: ChannelAxis = "auto") -> Capture:
    """Simulates a modulo sensor, whose steps happen in the order of the keywords.

    The noise ahead of the fold has the variance shot_noise * value + read_noise**2. `signed` keeps negative values,
    and `whole` rounds to whole counts. Each image of a batch gets the next seed.
    """
    stack = Stack(scene, "scene", channel_axis)
    sensor = dict(bayer=bayer, gain=gain, shot_noise=shot_noise, read_noise=read_noise, signed=signed, clip=clip,
                  whole=whole, lambda_=to_rates(lambda_), centered=centered, noise_after_fold=noise_after_fold)
    if not isinstance(seed, (int, np.integer)):
        raise TypeError(f"seed cannot be {seed!r}")
    images = stack.images()
    made = [_core.fold(image, dict(sensor, lambda_map=rates, seed=seed + index))
            for index, (image, rates) in enumerate(zip(images, stack.beside(lambda_map, "lambda_map")))]
    is_new_mosaic = made[0][0].shape[2] != images[0].shape[2]
    return Capture(*(stack.join(each, is_new_mosaic) for each in zip(*made)))


def fold(scene: ArrayLike, lambda_: Optional[ArrayLike] = None, **keywords: Any) -> NDArray[Any]:
    """The folded image of capture()."""
    return capture(scene, lambda_, **keywords).folded


spell_out(fold, [each for each in signature(capture).parameters.values() if each.kind == Parameter.KEYWORD_ONLY])
