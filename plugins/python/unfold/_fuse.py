"""The majority vote of reconstructions."""
from __future__ import annotations

from typing import Any, Iterable, NamedTuple, Optional

from numpy.typing import ArrayLike, NDArray

from . import _core
from ._arrays import ChannelAxis, Stack, rates_of, to_numbers


class Fused(NamedTuple):
    """The winner, the share of the weight that voted for it, and per input and colour the folds that align added."""

    image: NDArray[Any]
    agreement: NDArray[Any]
    shifts: list[list[int]]


def fuse(reconstructions: Iterable[ArrayLike], lambda_: Optional[ArrayLike] = None, *,
         lambda_map: Optional[ArrayLike] = None, weights: Optional[ArrayLike] = None, align: bool = False,
         tolerance: float = 0.02, channel_axis: ChannelAxis = "auto") -> Fused:
    """Votes on the fold numbers of several unfoldings of one image. The earliest wins a tie, and NaN abstains.

    `align` first shifts each by the whole folds that best match it to the first. `tolerance` is how far from a whole
    number of folds two may be apart.
    """
    stacks = [Stack(each, "a reconstruction", channel_axis) for each in reconstructions]
    rates = stacks[0].beside(lambda_map, "lambda_map")[0] if stacks else None
    image, agreement, shifts = _core.fuse([each.image() for each in stacks], dict(
        lambda_=rates_of(lambda_, *stacks), lambda_map=rates, weights=to_numbers(weights), align=align,
        tolerance=tolerance))
    return Fused(stacks[0].join([image]), stacks[0].join([agreement]), [each[::-1] for each in shifts])
