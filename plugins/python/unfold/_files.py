"""Image files, with their codes and their folding rate intact."""
from __future__ import annotations

import os
import warnings
from dataclasses import dataclass, field
from typing import Any, Iterable, Literal, Optional, Union, get_args

import numpy as np
from numpy.typing import ArrayLike, DTypeLike, NDArray

from . import _core
from ._arrays import ChannelAxis, Described, Meaning, Stack, rates_of

Path = Union[str, "os.PathLike[str]"]
# In the order of the library's ReadOptions::Align and Alpha, and of OpenCV's depths.
Align = Literal["auto", "left", "right"]
Alpha = Literal["yes", "no", "auto"]
_DEPTHS = ("uint8", "int8", "uint16", "int16", "int32", "float32", "float64", "float16")


@dataclass(frozen=True, eq=False)
class Image(Described):
    """The samples of a file, with any pages on the first axis. Every call takes it for an array, and uses its rate.

    `lambda_` is empty and `bits` is 0 unless the file states them.
    """

    pixels: NDArray[Any]
    lambda_: tuple[float, ...] = ()
    bits: int = 0
    _meaning: Meaning = field(default=Meaning(), repr=False)

    def _samples(self) -> tuple[NDArray[Any], Meaning]:
        return self.pixels, self._meaning._replace(lambda_=self.lambda_, bits=self.bits)


def _warn(texts: Iterable[str]) -> None:
    for text in dict.fromkeys(texts):
        warnings.warn(_core.respell(text), RuntimeWarning, stacklevel=3)


def _choice(name: str, value: str, kind: Any) -> int:
    if value not in get_args(kind):
        raise ValueError(f"{name} is {value!r}, but must be one of {', '.join(get_args(kind))}")
    return get_args(kind).index(value)


def read(path: Path, *, page: Optional[int] = None, part: str = "", bits: int = 0, bit_align: Align = "auto",
         channels_first: bool = False, alpha: Alpha = "auto", raw: Optional[tuple[int, int]] = None,
         pixel_format: str = "", endian: Literal["little", "big"] = "little", mipi: bool = False,
         stride: int = 0) -> Image:
    """Reads PNG, EXR, TIFF, NPY, NPZ, PNM or Radiance, with no gamma or colour transform.

    The keywords are the program's options for reading. `raw` is the (rows, columns) of a file without a header.
    """
    given = dict(page=page, part=str(part), bits=bits, bit_align=_choice("bit_align", bit_align, Align),
                 channels_first=channels_first, alpha=_choice("alpha", alpha, Alpha), raw=raw or (0, 0),
                 pixel_format=pixel_format, big_endian=bool(_choice("endian", endian, Literal["little", "big"])),
                 mipi=mipi, stride=stride)
    # A missing file should be Python's own error.
    os.stat(path)
    pages = _core.read(path, given)
    _warn(text for each in pages for text in each["warnings"])
    first = pages[0]
    if any((each["pixels"].shape, each["lambda_"]) != (first["pixels"].shape, first["lambda_"]) for each in pages):
        raise ValueError(f"{os.fspath(path)}: its pages differ in size or rate; choose one with page")
    axis = -1 if first["pixels"].shape[2] > 1 else None
    shape = (len(pages),) * (len(pages) > 1) + first["pixels"].shape[:3 if axis else 2]
    pixels = Stack(np.broadcast_to(0, shape), "the file", axis).join(each["pixels"] for each in pages)
    stated = {name: first[name] for name in ("counts", "white_level", "bayer", "loss", "concealed", "header")}
    return Image(pixels, tuple(first["lambda_"][::-1]), first["bits"], Meaning(axis, **stated))


def write(path: Path, image: ArrayLike, lambda_: Optional[ArrayLike] = None, *, channel_axis: ChannelAxis = "auto",
          format: str = "", dtype: Optional[DTypeLike] = None, scale: float = 0, compression: str = "") -> None:
    """Writes an array, an Image or a Result, with the folding rate in the header. A batch needs TIFF or NPY.

    The file appears whole or not at all, and a value that it cannot hold is an error. `dtype` is the type of its
    samples, and the other keywords are the program's options for writing.
    """
    stack = Stack(image, "image", channel_axis)
    if dtype is not None and np.dtype(dtype).name not in _DEPTHS:
        raise ValueError(f"dtype is {np.dtype(dtype)}, but must be one of {', '.join(_DEPTHS)}")
    meaning = stack.meaning
    _warn(_core.write(path, stack.images(), dict(
        lambda_=rates_of(lambda_, stack), counts=meaning.counts, bits=meaning.bits, header=meaning.header,
        as_read=isinstance(image, Image), concealed=meaning.concealed, format=format,
        depth=-1 if dtype is None else _DEPTHS.index(np.dtype(dtype).name), scale=scale,
        compression=compression)))
