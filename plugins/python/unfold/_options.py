"""The keywords of the unfolding calls, taken from the library's table of options."""
import textwrap
from inspect import Parameter, signature
from typing import Any, Callable, Iterable, Literal, Optional, TypeVar

import numpy as np
from numpy.typing import ArrayLike

from . import _core
from ._arrays import to_numbers, to_rates, to_side_image

Function = TypeVar("Function", bound=Callable[..., Any])

_OPTIONS = {row["name"].replace("-", "_"): row for row in _core.option_table() if row["name"] != "lambda"}
_SIDE_IMAGES = {
    "anchors": "Known fold numbers: floats with NaN for unknown, or integers plus one with 0 for unknown",
    "mask": "Zero marks an unobserved sample, as does NaN in the image",
    "lambda_map": "A folding rate per pixel, in place of lambda_",
    "dark": "The codes of an exposure without light, to be subtracted",
}


def _keyword(name: str, annotation: Any, default: Any) -> Parameter:
    return Parameter(name, Parameter.KEYWORD_ONLY, default=default, annotation=annotation)


def _option_keyword(name: str, row: dict[str, Any]) -> Parameter:
    kind, default = row["kind"], row["default"]
    if kind == "flag":
        return _keyword(name, bool, default == "true")
    if kind == "choice":
        return _keyword(name, Literal.__getitem__(tuple(row["choices"])), default)
    if kind == "numbers":
        return _keyword(name, "Optional[ArrayLike]", [float(word) for word in default.split(",") if word] or None)
    number = int if kind == "integer" else float
    return _keyword(name, number, number(default))


_KEYWORDS = [
    *((_option_keyword(name, row), row["help"]) for name, row in _OPTIONS.items()),
    *((_keyword(name, "Optional[ArrayLike]", None), text) for name, text in _SIDE_IMAGES.items()),
    (_keyword("model", bytes, b""), "The bytes of a weights file, in place of the built-in model"),
    (_keyword("double_precision", bool, False), "Return float64, as the whole counts of float32 end at 2**24"),
]


def spell_out(function: Function, keywords: Iterable[Parameter]) -> Function:
    """Shows `keywords` in place of the function's **keywords, to help() and to the type stubs."""
    own = signature(function)
    named = [parameter for parameter in own.parameters.values() if parameter.kind != Parameter.VAR_KEYWORD]
    setattr(function, "__signature__", own.replace(parameters=[*named, *keywords]))
    return function


def takes_options(function: Function) -> Function:
    listing = textwrap.indent("\n".join(f"{keyword.name}: {text}." for keyword, text in _KEYWORDS), "    ")
    function.__doc__ = f"{(function.__doc__ or '').rstrip()}\n\n{listing}\n"
    return spell_out(function, [keyword for keyword, _ in _KEYWORDS])


def _text(value: Any, kind: str) -> str:
    if kind == "numbers" and not isinstance(value, str):
        return ",".join(map(repr, to_numbers(value)))
    if kind == "flag" and isinstance(value, (int, np.integer)):
        return str(bool(value))
    return str(value)


def settings(lambda_: Optional[ArrayLike], keywords: dict[str, Any]) -> dict[str, Any]:
    """The keywords as _core takes them. The library checks the values."""
    given = {keyword.name: keyword.default for keyword, _ in _KEYWORDS}
    for name, value in keywords.items():
        if name not in given:
            raise TypeError(f"there is no option named {name!r}")
        if value is not None:
            given[name] = value
    if not isinstance(given["model"], bytes):
        raise TypeError("model must be the bytes of a weights file")
    texts = {row["name"]: _text(given[name], row["kind"]) for name, row in _OPTIONS.items()}
    texts["lambda"] = _text(to_rates(lambda_), "numbers")
    return {**given, **{name: to_side_image(given[name], name) for name in _SIDE_IMAGES}, "texts": texts}
