#include <gtest/gtest.h>

#include "core/cost_table.hpp"
#include "evidence/network/ceiling.hpp"
#include "solve/absolute_level.hpp"
#include "solve/solve.hpp"
#include "support/scenes.hpp"
#include "vote/vote.hpp"

namespace unfold::testing {
namespace {

/// Evidence that is right everywhere, by the given margin.
Evidence evidenceOf(const FoldPlane& folds, std::uint8_t margin) {
  Evidence evidence{BeliefPlane(folds.size()), BeliefPlane(folds.size()), {}, {}};
  for (int y = 0; y < folds.rows; ++y) {
    for (int x = 0; x < folds.cols; ++x) {
      const auto jumpTo = [&](int row, int column) {
        const int next = folds(std::min(row, folds.rows - 1), std::min(column, folds.cols - 1));
        return Belief{static_cast<std::int8_t>(next - folds(y, x)), margin, margin, 0x11};
      };
      evidence.right[y][x] = jumpTo(y, x + 1);
      evidence.down[y][x] = jumpTo(y + 1, x);
    }
  }
  return evidence;
}

FoldPlane randomFolds(cv::Size size, int seed, int most = 9) {
  FoldPlane folds(size);
  cv::RNG(seed).fill(folds, cv::RNG::UNIFORM, 0, most + 1);
  return folds;
}

TEST(CostTable, AddsConflictingEvidence) {
  CostTable sum(0, 10, 10, 2, 2);
  sum.add({2, 30, 30, 2, 2});
  EXPECT_EQ(sum.best(), 2);
  EXPECT_EQ(sum.at(0), 32 - 12);
  EXPECT_EQ(sum.at(1), 10 + 30 - 12);
  EXPECT_EQ(sum.margin(), 20);
  sum.negate();
  EXPECT_EQ(sum.best(), -2);
  EXPECT_EQ(sum.at(-1), 28);
}

TEST(Solve, RecoversAnyFoldsFromRightEvidenceAtAnyTolerance) {
  const FoldPlane folds = randomFolds({53, 37}, 1);
  const Evidence evidence = evidenceOf(folds, 40);
  EXPECT_EQ(partition(evidence, 0).components, 53 * 37);
  EXPECT_EQ(partition(evidence, 0.4).components, partition(evidence, 0.4).blocks);
  for (const double epsilon : {0.0, 0.4, 0.5}) {
    const FoldPlane solved = solve(partition(evidence, epsilon), evidence).folds;
    EXPECT_EQ(differingShare(solved - solved(0, 0), folds - folds(0, 0)), 0);
  }
}

TEST(Solve, LetsAWholeBorderOutvoteItsSurestEdge) {
  FoldPlane folds = FoldPlane::zeros(40, 40);
  folds.colRange(20, 40) = 2;
  Evidence evidence = evidenceOf(folds, 200);
  for (int y = 0; y < 40; ++y) evidence.right[y][19] = {2, 10, 10, 0x11};
  evidence.right[7][19] = {0, 120, 120, 0x11};
  const Solved solved = solve(partition(evidence, 0.2), evidence);
  EXPECT_EQ(differingShare(solved.folds - solved.folds(0, 0), folds), 0);
}

/// The fold number that the bulk ends at, when the network has put it at `bulk` and two rows in 50 at `rim`.
int levelledBulk(int bulk, int rim, int rimFirmness) {
  Problem problem;
  problem.phase = {PhasePlane(50, 50, 0.8F)};
  FoldPlanes folds = {FoldPlane(50, 50, static_cast<Fold>(bulk))};
  cv::Mat1b firmness(50, 50, 200);
  folds[0].rowRange(0, 2) = rim;
  firmness.rowRange(0, 2) = rimFirmness;
  setLevels(problem, {}, 0.05, {firmness}, folds);
  return folds[0](25, 25);
}

TEST(Levelling, OverrulesTheNetworkOnlyForFirmSamples) {
  EXPECT_EQ(levelledBulk(0, -1, 200), 1);
  EXPECT_EQ(levelledBulk(0, -1, 30), 0);
  EXPECT_EQ(levelledBulk(2, 0, 200), 2);
  EXPECT_EQ(levelledBulk(2, 0, 30), 0);
}

TEST(Vote, IgnoresTheOrderOfItsMembersExceptInATie) {
  FoldPlanes members;
  for (int seed = 1; seed <= 4; ++seed) members.push_back(randomFolds({30, 30}, seed, 1));
  const Tally first = vote(members);
  std::reverse(members.begin(), members.end());
  const Tally second = vote(members);
  const cv::Mat tied = first.agreement == 0.5;
  EXPECT_EQ(cv::countNonZero((first.folds != second.folds) & ~tied), 0);
  EXPECT_EQ(cv::countNonZero((second.folds != members[0]) & tied), 0);
  EXPECT_GT(cv::countNonZero(tied), 0);
}

TEST(Ceiling, IsFoundAtAnyClipLevelAndNotWithoutOne) {
  const cv::Mat1f scene = wavyScene({200, 200}, 1, 1500);
  EXPECT_FALSE(findClipPhase({foldedAt(scene, 256) / 256}));
  for (const float clip : {700.0F, 1023.0F, 1290.0F}) {
    const cv::Mat1f clipped = cv::min(scene, clip);
    const PhasePlanes phase = {foldedAt(clipped, 256) / 256};
    const FoldPlane folds = cv::Mat(clipped / 256 - phase[0]);
    const std::optional<Ceiling> ceiling = findCeiling(phase, {folds}, findClipPhase(phase).value_or(-1));
    ASSERT_TRUE(ceiling) << clip;
    EXPECT_EQ(256 * (static_cast<float>(ceiling->fold) + ceiling->phase), clip);
  }
}

}  // namespace
}  // namespace unfold::testing
