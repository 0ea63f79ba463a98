"""The majority vote of reconstructions."""
from typing import Any, Iterable, NamedTuple, Optional

from numpy.typing import ArrayLike, NDArray

from . import _core
from ._arrays import from_image, to_image, to_numbers, to_rates, to_side_image


class Fused(NamedTuple):
    """The winner, the share of the weight that voted for it, and per input and colour the folds that align added."""

    image: NDArray[Any]
    agreement: NDArray[Any]
    shifts: list[list[int]]


def fuse(reconstructions: Iterable[ArrayLike], lambda_: Optional[ArrayLike] = None, *,
         lambda_map: Optional[ArrayLike] = None, weights: Optional[ArrayLike] = None, align: bool = False,
         tolerance: float = 0.02) -> Fused:
    """Votes on the fold numbers of several unfoldings of one image. The earliest wins a tie, and NaN abstains.

    `align` first shifts each by the whole folds that best match it to the first. `tolerance` is how far from a whole
    number of folds two may be apart.
    """
    stack = list(reconstructions)
    image, agreement, shifts = _core.fuse([to_image(each, "a reconstruction") for each in stack], dict(
        lambda_=to_rates(lambda_), lambda_map=to_side_image(lambda_map, "lambda_map"), weights=to_numbers(weights),
        align=align, tolerance=tolerance))
    return Fused(from_image(image, stack[0]), from_image(agreement, stack[0]), [each[::-1] for each in shifts])
