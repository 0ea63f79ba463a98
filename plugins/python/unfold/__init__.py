"""High-dynamic-range images from modulo cameras, on NumPy arrays.

An image is (rows, columns) or (rows, columns, channels), of any real type and strides. Its channels are grey, grey
and alpha, RGB or RGBA. A bad value raises ValueError. Every call releases the GIL while it works.
"""
from . import _core
from ._fold import Capture, capture, fold
from ._fuse import Fused, fuse
from ._graph import GraphResult, SamplingPlan, plan_graph, plan_image, recover_graph
from ._recover import Result, Sequence, merge, recover, recover_series, set_threads, unfold

__all__ = ["UNKNOWN_FOLD", "Capture", "Fused", "GraphResult", "Result", "SamplingPlan", "Sequence", "capture",
           "fold", "fuse", "merge", "plan_graph", "plan_image", "recover", "recover_graph", "recover_series",
           "set_threads", "unfold"]
__version__: str = _core.VERSION

#: The fold number of an unobserved sample.
UNKNOWN_FOLD: int = _core.UNKNOWN_FOLD
