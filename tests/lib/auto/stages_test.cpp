#include <gtest/gtest.h>

#include "core/cost_table.hpp"
#include "solve/absolute_level.hpp"
#include "solve/joint_colour.hpp"
#include "solve/solve.hpp"
#include "support/scenes.hpp"
#include "vote/vote.hpp"

namespace unfold::testing {
namespace {

/// Evidence that is right everywhere, by the given margin.
Evidence evidenceOf(const FoldPlane& folds, std::uint8_t margin) {
  Evidence evidence{BeliefPlane(folds.size()), BeliefPlane(folds.size())};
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

Solved solve(const Channel& channel, double epsilon) {
  Summary::Seconds seconds;
  return Solver({channel}, seconds).solve(epsilon)[0];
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
    const FoldPlane solved = solve({evidence}, epsilon).folds;
    EXPECT_EQ(differingShare(solved - solved(0, 0), folds - folds(0, 0)), 0);
  }
}

TEST(Solve, LetsAWholeBorderOutvoteItsSurestEdge) {
  FoldPlane folds = FoldPlane::zeros(40, 40);
  folds.colRange(20, 40) = 2;
  Evidence evidence = evidenceOf(folds, 200);
  for (int y = 0; y < 40; ++y) evidence.right[y][19] = {2, 10, 10, 0x11};
  evidence.right[7][19] = {0, 120, 120, 0x11};
  const Solved solved = solve({evidence}, 0.2);
  EXPECT_EQ(differingShare(solved.folds - solved.folds(0, 0), folds), 0);
}

TEST(Solve, LeavesNoSeamBetweenTiles) {
  const FoldPlane folds = randomFolds({300, 270}, 2);
  ASSERT_GT(solverTiles(folds.size()).size(), 3);
  const FoldPlane solved = solve({evidenceOf(folds, 40)}, 0.3).folds;
  EXPECT_EQ(differingShare(solved - solved(0, 0), folds - folds(0, 0)), 0);
}

TEST(Solve, PutsTheSlackUnderAHintInTheDoubtfulBorder) {
  FoldPlane folds = FoldPlane::zeros(200, 200);
  const cv::Rect lamp(90, 90, 20, 20);
  folds(lamp) = 2;
  Channel channel{evidenceOf(folds, 100), HintPlane::zeros(folds.size())};
  channel.evidence.level = BeliefPlane::zeros(folds.size());
  for (int y = 0; y < 199; ++y) {
    for (int x = 0; x < 199; ++x) {
      for (Belief* edge : {&channel.evidence.right[y][x], &channel.evidence.down[y][x]})
        edge->below = edge->above = edge->best == 0 ? 100 : 10;
      if (lamp.contains({x, y})) {
        channel.hints[y][x] = Hint::exactly(9);
      } else {
        channel.evidence.level[y][x] = {0, 20, 20, 0x22};
      }
    }
  }
  folds(lamp) = 9;
  EXPECT_EQ(differingShare(solve(channel, 0.2).folds, folds), 0);
}

TEST(Solve, LiftsARegionThatWouldRunUnderZeroWhole) {
  FoldPlane folds = FoldPlane::zeros(100, 100);
  folds.rowRange(0, 20) = 1;
  Channel channel{.evidence = evidenceOf(folds, 100), .hints = HintPlane::zeros(folds.size()), .lowest = 0};
  for (int x = 0; x < 100; ++x) {
    channel.evidence.down[49][x] = {1, 1, 1, 0x11};
    channel.hints[99][x] = Hint::exactly(0);
  }
  EXPECT_EQ(differingShare(solve(channel, 0.2).folds, folds), 0);
}

/// The fold number that the bulk ends at, when the network has put it at `bulk` and two rows in 50 at `rim`.
int levelledBulk(int bulk, int rim, int rimReliability) {
  Problem problem;
  problem.phase = {PhasePlane(50, 50, 0.8F)};
  Solved solved{FoldPlane(50, 50, static_cast<Fold>(bulk)), cv::Mat1b(50, 50, kFullReliability)};
  solved.folds.rowRange(0, 2) = rim;
  solved.reliability.rowRange(0, 2) = rimReliability;
  solved.fragmentation = 0.05;
  return bulk + shiftToFloor(problem, 0, solved, true);
}

TEST(AbsoluteLevel, OverrulesTheNetworkOnlyForReliableSamples) {
  EXPECT_EQ(levelledBulk(0, -1, 100), 1);
  EXPECT_EQ(levelledBulk(0, -1, 20), 0);
  EXPECT_EQ(levelledBulk(2, 0, 100), 2);
  EXPECT_EQ(levelledBulk(2, 0, 20), 0);
}

TEST(JointColour, TakesTheCastOffAnUnreliableRegionAndLeavesAReliableOne) {
  const cv::Size size(80, 60);
  const cv::Rect window(20, 20, 30, 20);
  const PhasePlanes phase(3, PhasePlane(size, 0.5F));
  for (const int margin : {4, kFullReliability}) {
    // A grey window, whose green is a fold too low.
    FoldPlanes folds;
    std::vector<cv::Mat1b> reliability;
    for (int c = 0; c < 3; ++c) {
      folds.emplace_back(size, Fold{0})(window) = c == 1 ? 1 : 2;
      reliability.emplace_back(size, uchar{kFullReliability})(window) = c == 1 ? margin : kFullReliability;
    }
    chooseColoursTogether(phase, reliability, folds);
    EXPECT_EQ(cv::sum(folds[1])[0], (margin == 4 ? 2 : 1) * window.area());
    EXPECT_EQ(cv::sum(folds[0] + folds[2])[0], 4 * window.area());
  }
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

}  // namespace
}  // namespace unfold::testing
