"""Between the user's arrays, in RGB order, and the library's images: packed, three-dimensional and in BGR order."""
from __future__ import annotations

import math
import operator
from typing import Any, Iterable, Literal, NamedTuple, Optional, Union

import numpy as np
from numpy.typing import ArrayLike, NDArray

from . import _core

ChannelAxis = Union[int, None, Literal["auto"]]


class Meaning(NamedTuple):
    """What is known of samples beyond their values."""

    channel_axis: ChannelAxis = "auto"
    lambda_: tuple[float, ...] = ()
    counts: bool = False
    bits: int = 0
    white_level: float = -1
    bayer: str = "none"
    #: The lossy step that the samples have been through.
    loss: str = ""
    concealed: bool = False
    #: The rest of a file's header, for the library alone.
    header: object = None
    #: The channels are neither colours nor alpha, but grey images of their own.
    planes: bool = False


class Described:
    """Samples that travel with their meaning. They pass for an array everywhere."""

    def _samples(self) -> tuple[NDArray[Any], Meaning]:
        raise NotImplementedError

    def __array__(self, dtype: Any = None, copy: Optional[bool] = None) -> NDArray[Any]:
        samples = self._samples()[0]
        return np.array(samples, dtype) if copy else np.asarray(samples, dtype)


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


def as_array(given: Any, hole: float = math.nan) -> NDArray[Any]:
    """Masked samples become `hole`."""
    if isinstance(given, (list, tuple)) and given and isinstance(given[0], np.ma.MaskedArray):
        given = np.ma.stack(given)
    if isinstance(given, np.ma.MaskedArray):
        widened: Any = given.astype(np.result_type(given.dtype, np.float32)) if math.isnan(hole) else given
        return np.asarray(widened.filled(hole))
    if getattr(given, "requires_grad", False):
        given = given.detach()
    if hasattr(given, "__dlpack__") and not hasattr(given, "__array__"):
        return np.asarray(np.from_dlpack(given))
    return np.asarray(given)


def _check_shape(shape: tuple[int, ...], whole: tuple[int, ...], name: str) -> None:
    if len(shape) not in (2, 3) or 0 in whole or (len(shape) == 3 and shape[2] > 4):
        raise ValueError(f"{name} has the shape {whole}, but must be (rows, columns) or (rows, columns, 1 to 4 "
                         "channels), and not empty; channel_axis names another axis, or None for grey images")
    if shape[0] * shape[1] > _core.MAX_PIXELS:
        raise ValueError(f"{name} has the shape {whole}, past the limit of {_core.MAX_PIXELS} pixels")


def to_image(given: ArrayLike, name: str) -> NDArray[Any]:
    """One image, with any channels last."""
    array = as_array(given)
    _check_shape(array.shape, array.shape, name)
    return np.require(_swapped(np.atleast_3d(array)), _library_type(array, name), ["C", "ALIGNED"])


class Stack:
    """The images in an array: its last two axes but for the channels are rows and columns, and the rest a batch.

    Channels that are `planes` are the batch's last axis. None leaves that to their number and their fold edges.
    """

    def __init__(self, given: ArrayLike, name: str, channel_axis: ChannelAxis = "auto",
                 planes: Optional[bool] = False) -> None:
        self.name = name
        self.array = as_array(given)
        self.is_masked = isinstance(given, np.ma.MaskedArray)
        if isinstance(given, Described):
            self.meaning = given._samples()[1]
        else:
            # Holes have turned the integers of a masked array into floats.
            own = given.dtype if isinstance(given, np.ma.MaskedArray) else self.array.dtype
            self.meaning = Meaning(counts=own.kind in "iub", bits=8 if self.is_masked and own.itemsize == 1 else 0)
        shape = self.array.shape
        axis = self.meaning.channel_axis if channel_axis == "auto" else channel_axis
        if axis == "auto":
            axis = -1 if len(shape) > 2 else None
        #: Counted from the end, so that it holds with and without the batch.
        self.axis: Optional[int] = None
        if axis is not None:
            if isinstance(axis, str) or not -len(shape) <= operator.index(axis) < len(shape):
                raise ValueError(f"channel_axis is {axis!r}, but {name} has the shape {shape}")
            self.axis = axis % len(shape) - len(shape)
        self.planes = False
        if self.axis is not None and len(shape) > 2 and self.array.size:
            many = shape[self.axis] > 4 and channel_axis != "auto"
            self.planes = many or self.meaning.planes or (self._has_folded_alpha() if planes is None else planes)
        own_axes = 2 if self.axis is None or self.planes else 3
        ordered = self._channels_last(self.array).shape
        _check_shape(ordered[-own_axes:] if len(shape) >= own_axes else (), shape, name)
        self.batch = ordered[:-own_axes]
        self.size = ordered[-own_axes:][:2]

    def _has_folded_alpha(self) -> bool:
        ordered = self._channels_last(self.array)
        # A file that was read has had this decided.
        return ordered.shape[-1] in (2, 4) and self.meaning.header is None and any(
            _core.last_channel_has_fold_edges(to_image(ordered[index][..., -1], self.name))
            for index in np.ndindex(*ordered.shape[:-3]))

    def _channels_last(self, array: NDArray[Any]) -> NDArray[Any]:
        """Planes go before the rows instead."""
        place = -3 if self.planes else -1
        return array if self.axis is None else np.moveaxis(array, max(self.axis, -array.ndim), place)

    def _split(self, ordered: NDArray[Any], name: str) -> list[NDArray[Any]]:
        return [to_image(ordered[index], name) for index in np.ndindex(*self.batch)]

    def images(self) -> list[NDArray[Any]]:
        return self._split(self._channels_last(self.array), self.name)

    def image(self) -> NDArray[Any]:
        if self.batch:
            raise ValueError(f"{self.name} has the shape {self.array.shape}, but must be one image here")
        return self.images()[0]

    def first(self) -> Stack:
        """The first image alone."""
        ordered = self._channels_last(self.array)[(0,) * len(self.batch)]
        return Stack(ordered, self.name, None) if self.axis is None or self.planes else Stack(
            np.moveaxis(ordered, -1, max(self.axis, -3)), self.name, max(self.axis, -3))

    def beside(self, given: Optional[ArrayLike], name: str, hole: float = math.nan) -> list[Optional[NDArray[Any]]]:
        """A side image for each image. It may be without the batch's axes, the channels' axis, or both."""
        count = math.prod(self.batch)
        if given is None:
            return [None] * count
        array = as_array(given, hole)
        if self.planes and array.ndim > 2 and array.shape == self.batch[:-1] + self.size:
            array = np.broadcast_to(array[..., None, :, :], self.batch + self.size)
        elif array.ndim > 2 and (self.planes or array.shape != self.batch + self.size):
            array = self._channels_last(array)
            if self.planes and array.shape == self.batch[-1:] + self.size:
                array = np.broadcast_to(array, self.batch + self.size)
        if self.batch and array.shape[:len(self.batch) + 2] == self.batch + self.size:
            return list(self._split(array, name))
        if self.batch and array.shape[:2] != self.size:
            raise ValueError(f"{name} has the shape {np.shape(given)}, but {self.name} has {self.array.shape}")
        return [to_image(array, name)] * count

    def axis_of(self, image: NDArray[Any]) -> Optional[int]:
        """Where the channels of a library image made from these go. Grey images may have got colours."""
        return -1 if self.axis is None and image.shape[2] > 1 else self.axis

    def join(self, images: Iterable[NDArray[Any]], grey: bool = False) -> NDArray[Any]:
        """The library's images, one for each of these, with their axes. If they are `grey`, without the channels'."""
        parts = [_swapped(image) for image in images]
        joined = np.stack(parts).reshape(self.batch + parts[0].shape) if self.batch else parts[0]
        if self.planes and self.axis is not None:
            return np.moveaxis(joined[..., 0] if joined.shape[-1] == 1 else joined, len(self.batch) - 1,
                               self.axis - (joined.shape[-1] > 1))
        axis = None if grey else self.axis_of(parts[0])
        return joined[..., 0] if axis is None else np.moveaxis(joined, -1, axis)


def to_numbers(given: Optional[ArrayLike]) -> list[float]:
    return [] if given is None else [float(number) for number in as_array(given).ravel()]


def to_rates(given: Optional[ArrayLike]) -> list[float]:
    return to_numbers(given)[::-1]


def rates_of(given: Optional[ArrayLike], *stacks: Stack) -> list[float]:
    """The rates that are given, or else the first that came with the samples."""
    return to_rates(given) or next((to_rates(stack.meaning.lambda_) for stack in stacks if stack.meaning.lambda_), [])
