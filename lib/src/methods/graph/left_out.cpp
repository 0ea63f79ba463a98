// What stands for the graph solvers in a build without them.
#include "core/fail.hpp"
#include "unfold/graph.hpp"

namespace unfold {
namespace {

[[noreturn]] void failLeftOut() {
  fail("this build of Unfold has no graph solvers or sampling plans: build it with -DUNFOLD_BUILD_GRAPH=ON");
}

}  // namespace

GraphResult recoverGraph(const Graph&, const GraphSamples&, const GraphOptions&) {
  failLeftOut();
}

SamplingPlan planGraph(const Graph&, int, const GraphOptions&, bool) {
  failLeftOut();
}

SamplingPlan planImage(cv::Size, double, double, const std::vector<double>&, const std::vector<double>&) {
  failLeftOut();
}

}  // namespace unfold
