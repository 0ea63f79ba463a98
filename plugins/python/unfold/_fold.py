"""The simulated sensor."""
from __future__ import annotations

import math
from inspect import Parameter, signature
from typing import Any, NamedTuple, Optional

from numpy.typing import ArrayLike, NDArray

from . import _core
from ._arrays import from_image, to_image, to_rates, to_side_image
from ._options import spell_out


class Capture(NamedTuple):
    """What the sensor records, and what a perfect unfolding of it returns."""

    folded: NDArray[Any]
    truth: NDArray[Any]


def capture(scene: ArrayLike, lambda_: Optional[ArrayLike] = None, *, bayer: str = "none", gain: float = 1,
            shot_noise: float = 0, read_noise: float = 0, signed: bool = False, clip: float = math.inf,
            whole: bool = False, lambda_map: Optional[ArrayLike] = None, centered: bool = False,
            noise_after_fold: float = 0, seed: int = 0) -> Capture:
    """Simulates a modulo sensor, whose steps happen in the order of the keywords.

    The noise ahead of the fold has the variance shot_noise * value + read_noise**2. `signed` keeps negative values,
    and `whole` rounds to whole counts.
    """
    image = to_image(scene, "scene")
    images = _core.fold(image, dict(
        bayer=bayer, gain=gain, shot_noise=shot_noise, read_noise=read_noise, signed=signed, clip=clip, whole=whole,
        lambda_=to_rates(lambda_), lambda_map=to_side_image(lambda_map, "lambda_map"), centered=centered,
        noise_after_fold=noise_after_fold, seed=seed))
    is_new_mosaic = images[0].shape[2] != image.shape[2]
    return Capture(*(from_image(made, image[..., 0] if is_new_mosaic else scene) for made in images))


def fold(scene: ArrayLike, lambda_: Optional[ArrayLike] = None, **keywords: Any) -> NDArray[Any]:
    """The folded image of capture()."""
    return capture(scene, lambda_, **keywords).folded


spell_out(fold, [each for each in signature(capture).parameters.values() if each.kind == Parameter.KEYWORD_ONLY])
