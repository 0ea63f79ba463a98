"""Folded signals on weighted graphs, and where to sample them."""
import math
from dataclasses import dataclass, field
from typing import Any, Literal, NamedTuple, Optional, get_args

import numpy as np
from numpy.typing import ArrayLike, NDArray

from . import _core
from ._arrays import to_image, to_numbers

# In the order of the library's GraphMethod.
GraphMethod = Literal["auto", "sparse", "exact"]


@dataclass(frozen=True, eq=False)
class GraphResult:
    """The signal at every vertex, and the fold numbers of the samples. Both have a row a frame if the input had.

    `band` and `noise` are as given or estimated, and `misfit` is the RMS distance from the band. `unique` says that the
    exact method found no other solution. A `smooth` signal is in no exact band, and has a share `expected_wrong`.
    """

    signal: NDArray[Any]
    folds: NDArray[Any]
    band: int
    misfit: float
    unique: bool
    level_open: bool
    doubtful: bool
    warnings: list[str]
    warning_codes: list[str] = field(default_factory=list)
    noise: float = 0
    smooth: bool = False
    expected_wrong: Optional[float] = None


class SamplingPlan(NamedTuple):
    """`basis` determines the signal, and `extra` tests the fold numbers. Pixels are numbered row by row."""

    basis: list[int]
    extra: list[int]
    epsilon: float
    components: int
    amplification: float


def _vertex_numbers(given: ArrayLike, name: str) -> list[int]:
    numbers = to_numbers(given)
    if not all(0 <= number < 2**31 - 1 and number.is_integer() for number in numbers):
        raise ValueError(f"{name} must name vertices by whole numbers from 0")
    return [int(number) for number in numbers]


def _graph(edges: ArrayLike, vertices: Optional[int], band: int, literal: bool,
           **lists: Optional[ArrayLike]) -> dict[str, Any]:
    rows = np.asarray(edges, np.float64)
    if rows.ndim != 2 or rows.shape[1] not in (2, 3):
        raise ValueError(f"edges has the shape {rows.shape}, but must have rows of (from, to) or (from, to, weight)")
    named = max(_vertex_numbers(rows[:, :2], "edges"), default=-1) + 1
    weighted = np.ones((len(rows), 3, 1))
    weighted[:, :rows.shape[1], 0] = rows
    return {"vertices": named if vertices is None else vertices, "edges": weighted, "band": band, "literal": literal,
            **{name: to_numbers(values) for name, values in lists.items()}}


def recover_graph(edges: ArrayLike, sampled: ArrayLike, folded: ArrayLike, lambda_: ArrayLike,
                  band: Optional[int] = None, *, vertices: Optional[int] = None, anchors: Optional[ArrayLike] = None,
                  method: GraphMethod = "auto", bounds: Optional[ArrayLike] = None,
                  spectrum: Optional[ArrayLike] = None, epsilon: Optional[ArrayLike] = None,
                  noise: Optional[float] = None, max_fold: int = 8, time_limit: float = 10,
                  unfolded_start: bool = False, literal: bool = False) -> GraphResult:
    """Recovers a signal that is smooth on a graph, or in the first `band` eigenvectors of its Laplacian.

    `edges` has rows of (from, to) or (from, to, weight). `folded` has a value for each vertex of `sampled`, or a row
    of them for each frame. `anchors` is like it, with known fold numbers and NaN elsewhere. `band` and the samples'
    standard error `noise` are estimated if they are not given.
    """
    if method not in get_args(GraphMethod):
        raise ValueError(f"method is {method!r}, but must be one of {', '.join(get_args(GraphMethod))}")
    if np.ndim(folded) not in (1, 2):
        raise ValueError(f"folded has the shape {np.shape(folded)}, but must be (samples,) or (frames, samples)")
    fields = _core.recover_graph(dict(
        _graph(edges, vertices, band or 0, literal, bounds=bounds, spectrum=spectrum, epsilon=epsilon, lambda_=lambda_),
        sampled=_vertex_numbers(sampled, "sampled"), folded=to_image(np.atleast_2d(folded), "folded"),
        anchors=None if anchors is None else to_image(np.atleast_2d(anchors).astype(float), "anchors"),
        method=get_args(GraphMethod).index(method), noise=math.nan if noise is None else noise, max_fold=max_fold,
        time_limit=time_limit, unfolded_start=unfolded_start))
    for name in ("signal", "folds"):
        fields[name] = fields[name].reshape(*np.shape(folded)[:-1], -1)
    return GraphResult(**fields)


def plan_graph(edges: ArrayLike, band: int, extra: int, *, vertices: Optional[int] = None,
               bounds: Optional[ArrayLike] = None, spectrum: Optional[ArrayLike] = None,
               epsilon: Optional[float] = None, series: bool = False, literal: bool = False) -> SamplingPlan:
    """Chooses `band` + `extra` vertices to sample, with `series` for the differences of frames."""
    graph = _graph(edges, vertices, band, literal, bounds=bounds, spectrum=spectrum, epsilon=epsilon)
    return SamplingPlan(*_core.plan_graph(graph, extra, series))


def plan_image(shape: tuple[int, int], band: float, extra: float, *, bounds: Optional[ArrayLike] = None,
               epsilon: Optional[float] = None) -> SamplingPlan:
    """plan_graph() on a grid of (rows, columns). `band` and `extra` are shares of the pixels."""
    rows, columns = shape
    return SamplingPlan(*_core.plan_image(rows, columns, band, extra, to_numbers(bounds), to_numbers(epsilon)))
