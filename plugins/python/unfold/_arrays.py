"""Between the user's arrays, in RGB order, and the library's images: packed, three-dimensional and in BGR order."""
from typing import Any, Optional

import numpy as np
from numpy.typing import ArrayLike, NDArray

from . import _core


def _swapped(image: NDArray[Any]) -> NDArray[Any]:
    channels = image.shape[2]
    return image.take([2, 1, 0, 3][:channels], axis=2) if channels >= 3 else image


def _library_type(array: NDArray[Any], name: str) -> Any:
    kind, size = array.dtype.kind, array.dtype.itemsize
    if kind == "b":
        return np.uint8
    if kind == "f":
        return np.float32 if size <= 4 else np.float64
    if kind not in "iu":
        raise TypeError(f"{name} holds {array.dtype}, but must hold real numbers")
    if size <= 2:
        return f"{kind}{size}"
    if array.min() < -2**31 or array.max() >= 2**31:
        raise ValueError(f"{name} has integers past 32 bits; pass it as floats")
    return np.int32


def to_image(given: ArrayLike, name: str) -> NDArray[Any]:
    if isinstance(given, np.ma.MaskedArray):
        raise TypeError(f"{name} is a masked array; mark its holes with NaN, or pass mask=")
    array = np.asarray(given)
    if array.ndim not in (2, 3) or array.size == 0 or (array.ndim == 3 and array.shape[2] > 4):
        raise ValueError(f"{name} has the shape {array.shape}, but must be (rows, columns) or "
                         "(rows, columns, 1 to 4 channels), and not empty")
    if array.shape[0] * array.shape[1] > _core.MAX_PIXELS:
        raise ValueError(f"{name} has the shape {array.shape}, past the limit of {_core.MAX_PIXELS} pixels")
    return np.require(_swapped(np.atleast_3d(array)), _library_type(array, name), ["C", "ALIGNED"])


def to_side_image(given: Optional[ArrayLike], name: str) -> Optional[NDArray[Any]]:
    return None if given is None else to_image(given, name)


def from_image(image: NDArray[Any], like: ArrayLike) -> NDArray[Any]:
    """A single channel keeps its axis if the input `like` has one."""
    return image[..., 0] if image.shape[2] == 1 and np.ndim(like) == 2 else _swapped(image)


def to_numbers(given: Optional[ArrayLike]) -> list[float]:
    return [] if given is None else [float(number) for number in np.ravel(given)]


def to_rates(given: Optional[ArrayLike]) -> list[float]:
    return to_numbers(given)[::-1]
