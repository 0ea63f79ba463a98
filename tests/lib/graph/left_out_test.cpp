#include "support/failure.hpp"
#include "unfold/graph.hpp"

namespace unfold {
namespace {

TEST(WithoutGraphSolvers, EachCallNamesTheBuildOption) {
  EXPECT_FAILS_WITH(recoverGraph({}, {}, {}), "UNFOLD_BUILD_GRAPH");
  EXPECT_FAILS_WITH(planGraph({}, 1, {}), "UNFOLD_BUILD_GRAPH");
  EXPECT_FAILS_WITH(planImage({8, 8}, 0.2, 0.1), "UNFOLD_BUILD_GRAPH");
}

}  // namespace
}  // namespace unfold
