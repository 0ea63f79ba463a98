"""High-dynamic-range images from modulo cameras, on NumPy arrays.

>>> result = unfold.recover(unfold.read("folded.png"))
>>> unfold.write("scene.exr", result)
>>> unfold.write("scene.png", result.preview())

An image is (rows, columns) or (rows, columns, channels), of any real type and
strides, and a batch has further axes in front. Its channels are grey, grey and
alpha, RGB or RGBA. A bad value raises ValueError. Every call releases the GIL
while it works.
"""
from . import _core
from ._files import Image, read, write
from ._fold import Capture, capture, fold
from ._fuse import Fused, fuse
from ._graph import GraphResult, SamplingPlan, plan_graph, plan_image, recover_graph
from ._pictures import Comparison, compare, tone_map
from ._recover import Live, Sequence, merge, recover, recover_series, set_threads, unfold
from ._result import Alignment, Member, Result
from ._trace import TraceResult, recover_trace

__all__ = ["UNKNOWN_FOLD", "Alignment", "Capture", "Comparison", "Fused", "GraphResult", "Image", "Live", "Member",
           "Result", "SamplingPlan", "Sequence", "TraceResult", "capture", "compare", "fold", "fuse", "merge",
           "plan_graph", "plan_image", "read", "recover", "recover_graph", "recover_series", "recover_trace",
           "set_threads", "tone_map", "unfold", "write"]
__version__: str = _core.VERSION

#: The fold number of an unobserved sample.
UNKNOWN_FOLD: int = _core.UNKNOWN_FOLD
