"""What an unfolding returns."""
from __future__ import annotations

from dataclasses import dataclass, field
from typing import Any, NamedTuple, Optional

import numpy as np
from numpy.typing import NDArray

from . import _core
from ._arrays import Described, Meaning, Stack
from ._pictures import tone_map


class Member(NamedTuple):
    """One member of the vote: its tolerance, the size of its partition, and with keep_members its fold numbers."""

    epsilon: float
    components: int
    folds: Optional[NDArray[Any]]


class Alignment(NamedTuple):
    """How another frame relates to the unfolded one. `shift` is (x, y), and `matched` the share that it helped."""

    exposure: float
    offset: float
    shift: tuple[float, float]
    degrees: float
    matched: float


@dataclass(frozen=True, eq=False)
class Result(Described):
    """The unfolded image, and per sample without alpha its fold number and the probability that this is right.

    A `doubtful` result should be looked at before it is used. `warnings` says why, and `warning_codes` has a stable
    name for each. With `level_open`, the whole image may be off by whole folds. The rate, the white level and the noise
    are those that were used, whether given or estimated.

    For a batch, the arrays have the input's axes and the verdicts cover all of it. `per_image` has the Result of each
    image, with its own estimates and members.
    """

    image: NDArray[Any]
    folds: NDArray[Any]
    confidence: NDArray[Any]
    expected_wrong: float
    doubtful: bool
    level_open: bool
    warnings: list[str]
    warning_codes: list[str] = field(default_factory=list)
    lambda_: tuple[float, ...] = ()
    lambda_from: str = "option"
    white_level: Optional[float] = None
    shot_noise: Optional[float] = None
    read_noise: Optional[float] = None
    concealed: bool = False
    members: list[Member] = field(default_factory=list, repr=False)
    alignments: list[Alignment] = field(default_factory=list)
    per_image: list[Result] = field(default_factory=list, repr=False)
    _meaning: Meaning = field(default=Meaning(), repr=False)

    def preview(self) -> NDArray[np.uint8]:
        """The tone_map() of the image."""
        return tone_map(self)

    def as_anchors(self) -> NDArray[np.float32]:
        """`folds` in the form that `anchors` takes. Integer anchors are the fold number plus one, so not `folds`."""
        return np.where(self.folds == _core.UNKNOWN_FOLD, np.nan, self.folds).astype(np.float32)

    def _samples(self) -> tuple[NDArray[Any], Meaning]:
        return self.image, self._meaning


_ARRAYS = ("image", "folds", "confidence")


def result_of(stack: Stack, found: list[dict[str, Any]], rates: list[float], origin: str = "option") -> Result:
    """`found` has the library's fields for each image of `stack`."""
    lambda_ = tuple(rates[::-1])

    def built(layout: Stack, fields: dict[str, Any], arrays: dict[str, NDArray[Any]]) -> Result:
        if stack.is_masked:
            arrays["image"] = np.ma.masked_array(arrays["image"], np.isnan(arrays["image"]))
        meaning = Meaning(layout.axis_of(found[0]["image"]), lambda_, stack.meaning.counts,
                          concealed=fields["concealed"], header=stack.meaning.header, planes=layout.planes)
        return Result(**{**fields, **arrays}, lambda_=lambda_, lambda_from=origin, _meaning=meaning)

    single = stack.first()
    damage = _damage_of(stack.meaning)
    results = []
    for fields in found:
        members = [Member(epsilon, components, None if folds is None else single.join([folds]))
                   for epsilon, components, folds in fields["members"]]
        own = {**fields, "members": members, "alignments": [Alignment(*each) for each in fields["alignments"]],
               "warnings": [*damage.values(), *fields["warnings"]],
               "warning_codes": [*damage, *fields["warning_codes"]]}
        results.append(built(single, own, {name: single.join([fields[name]]) for name in _ARRAYS}))
    if not stack.batch:
        return results[0]
    return built(stack, dict(
        expected_wrong=float(np.mean([each.expected_wrong for each in results])), per_image=results,
        **{name: any(fields[name] for fields in found) for name in ("doubtful", "level_open", "concealed")},
        **_warnings_of(results)), {name: stack.join(fields[name] for fields in found) for name in _ARRAYS})


def _damage_of(meaning: Meaning) -> dict[str, str]:
    """The warnings, by their codes, of samples that are no longer a sensor's."""
    damage = {}
    if meaning.loss:
        damage["lossy-input"] = f"saved lossily ({meaning.loss}), which damages the codes at every fold edge"
    if meaning.concealed:
        damage["concealed-input"] = "made with conceal, so these are not the sensor's codes"
    return damage


def _warnings_of(results: list[Result]) -> dict[str, list[str]]:
    """Each kind once, as the first image with it has it."""
    kinds: dict[str, list[tuple[int, str]]] = {}
    for index, result in enumerate(results):
        for code, text in zip(result.warning_codes, result.warnings):
            kinds.setdefault(code, []).append((index, text))
    texts = [f"image {first}{f' and {len(rest)} more' if rest else ''}: {text}"
             for (first, text), *rest in kinds.values()]
    return {"warnings": texts, "warning_codes": list(kinds)}
