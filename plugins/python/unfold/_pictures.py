"""Looking at a result, and measuring it against the truth."""
from __future__ import annotations

from dataclasses import dataclass, field
from typing import Any, Optional

import numpy as np
from numpy.typing import ArrayLike, NDArray

from . import _core
from ._arrays import ChannelAxis, Stack, rates_of


@dataclass(frozen=True, eq=False)
class Comparison:
    """How far a result is from the truth, over the samples at which that is finite.

    A sample is `wrong` if it is half a fold or more off, or `missing`. Many `incongruent` ones, which are not whole
    folds off, usually mean other units. The PSNR and SSIM are against the truth's peak, and the `_mu` ones after the
    mu-law with mu = 5000. For a batch they are means over its images. In `picture`, red is too high, blue too low and
    yellow missing.
    """

    samples: int
    wrong: int
    missing: int
    incongruent: int
    max_error: float
    psnr: float
    psnr_mu: float
    ssim: float
    ssim_mu: float
    picture: NDArray[np.uint8] = field(repr=False)

    @property
    def wrong_share(self) -> float:
        return self.wrong / self.samples


def compare(result: ArrayLike, truth: ArrayLike, lambda_: Optional[ArrayLike] = None, *,
            lambda_map: Optional[ArrayLike] = None, channel_axis: ChannelAxis = "auto") -> Comparison:
    """Measures `result` against `truth`, with no offset aligned. A Result or an Image brings its own rate."""
    found = Stack(result, "result", channel_axis)
    wanted = Stack(truth, "truth", found.axis if np.ndim(truth) == found.array.ndim else channel_axis, found.planes)
    if found.batch != wanted.batch:
        raise ValueError(f"result has the shape {found.array.shape}, but truth has {wanted.array.shape}")
    rates = rates_of(lambda_, found, wanted)
    each = [_core.compare(ours, theirs, rates, own)
            for ours, theirs, own in zip(found.images(), wanted.images(), found.beside(lambda_map, "lambda_map"))]
    columns: dict[str, Any] = {name: [fields[name] for fields in each] for name in each[0]}
    counts: dict[str, Any] = {name: sum(columns[name]) for name in ("samples", "wrong", "missing", "incongruent")}
    means = {name: sum(columns[name]) / len(each) for name in ("psnr", "psnr_mu", "ssim", "ssim_mu")}
    return Comparison(**counts, **means, max_error=max(columns["max_error"]), picture=found.join(columns["picture"]))


def tone_map(image: ArrayLike, lambda_: Optional[ArrayLike] = None, *, film: bool = False,
             channel_axis: ChannelAxis = "auto") -> NDArray[np.uint8]:
    """An 8-bit picture, without alpha, that shows shadows and highlights together.

    With the folding rate, which a Result or an Image brings, the folded samples keep a good share of the greys. The
    images of a `film` share a curve that changes slowly, so that they do not flicker.
    """
    stack = Stack(image, "image", channel_axis)
    return stack.join(_core.tone_map(stack.images(), max(rates_of(lambda_, stack), default=0), film))
