"""The keywords of the unfolding calls, taken from the library's table of options."""
import math
import textwrap
from inspect import Parameter, Signature, cleandoc, signature
from typing import Any, Callable, Iterable, Literal, TypeVar

import numpy as np

from . import _core
from ._arrays import Stack, as_array, to_numbers

Function = TypeVar("Function", bound=Callable[..., Any])

_OPTIONS = {row["name"].replace("-", "_"): row for row in _core.option_table() if row["name"] != "lambda"}
_SIDE_IMAGES = {
    "anchors": "Known fold numbers: floats with NaN for unknown, or integers plus one with 0 for unknown. "
               "Pass Result.as_anchors(), and not Result.folds",
    "mask": "Zero marks an unobserved sample, as does NaN in the image",
    "weights": "How far each sample can be trusted, such as its coherence or signal strength, in any unit",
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
    (_keyword("channel_axis", "ChannelAxis", "auto"),
     "The axis of the channels, or None for grey images. 'auto' is the last of three or more axes"),
    *((_option_keyword(name, row), row["help"]) for name, row in _OPTIONS.items()),
    *((_keyword(name, "Optional[ArrayLike]", None), text) for name, text in _SIDE_IMAGES.items()),
    (_keyword("model", bytes, b""), "The bytes of a weights file, in place of the built-in model"),
    (_keyword("double_precision", bool, False), "Return float64, as the whole counts of float32 end at 2**24"),
    (_keyword("keep_members", bool, False), "Return the fold numbers of each member of the vote too"),
]


class _BriefSignature(Signature):
    """Has every keyword, but prints only those that the source spells out, and no types."""

    def format(self, **_: Any) -> str:
        parameters = self.parameters.values()
        shown = [each.replace(annotation=Parameter.empty) for each in parameters
                 if each not in [keyword for keyword, _ in _KEYWORDS]]
        if len(shown) < len(parameters):
            shown.append(Parameter("options", Parameter.VAR_KEYWORD))
        return str(Signature(shown))

    __str__ = format


def spell_out(function: Function, keywords: Iterable[Parameter]) -> Function:
    """Shows `keywords` in place of the function's **keywords, to help() and to the type stubs."""
    own = signature(function)
    named = [parameter for parameter in own.parameters.values() if parameter.kind != Parameter.VAR_KEYWORD]
    setattr(function, "__signature__", _BriefSignature([*named, *keywords], return_annotation=own.return_annotation))
    return function


def takes_options(function: Function) -> Function:
    entries = []
    for keyword, text in _KEYWORDS:
        choices = _OPTIONS.get(keyword.name, {}).get("choices")
        text += f". One of {', '.join(map(repr, choices))}." if choices else "."
        entries += [f"{keyword.name}={keyword.default!r}", textwrap.indent(textwrap.fill(text, 72), "    ")]
    function.__doc__ = "\n".join([cleandoc(function.__doc__ or ""), "", "Options", "-------", *entries])
    return spell_out(function, [keyword for keyword, _ in _KEYWORDS])


def _text(value: Any, kind: str) -> str:
    if kind == "numbers" and not isinstance(value, str):
        return ",".join(map(repr, to_numbers(value)))
    if kind == "flag" and isinstance(value, (int, np.integer)):
        return str(bool(value))
    return str(value)


def settings(keywords: dict[str, Any]) -> dict[str, Any]:
    """The keywords as _core takes them. The library checks the values."""
    given = {keyword.name: keyword.default for keyword, _ in _KEYWORDS}
    for name, value in keywords.items():
        if name not in given:
            raise TypeError(f"there is no option named {name!r}")
        if value is not None or name == "channel_axis":
            given[name] = value
    if not isinstance(given["model"], bytes):
        raise TypeError("model must be the bytes of a weights file")
    texts = {row["name"]: _text(given[name], row["kind"]) for name, row in _OPTIONS.items()}
    return {**given, "texts": texts}


def with_rate(given: dict[str, Any], rates: list[float]) -> dict[str, Any]:
    return {**given, "texts": {**given["texts"], "lambda": _text(rates, "numbers")}}


def sides_of(stack: Stack, given: dict[str, Any]) -> list[dict[str, Any]]:
    """The side images of each image of `stack`. A masked sample says nothing."""
    columns = []
    for name in _SIDE_IMAGES:
        is_integer = given[name] is not None and as_array(given[name], 0).dtype.kind in "iub"
        is_zero = name in ("mask", "weights") or (name == "anchors" and is_integer)
        columns.append(stack.beside(given[name], name, 0 if is_zero else math.nan))
    return [dict(zip(_SIDE_IMAGES, row)) for row in zip(*columns)]
