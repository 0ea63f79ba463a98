#include "unfold/graph.hpp"

#include <gmock/gmock.h>

#include <numeric>
#include <set>

#include "methods/graph/record.hpp"
#include "support/failure.hpp"

namespace unfold {
namespace {

using ::testing::Contains;
using ::testing::HasSubstr;

/// A path with some chords, all of random weights.
Graph randomGraph(int vertices, cv::RNG& rng) {
  Graph graph{vertices, {}};
  for (int v = 1; v < vertices; ++v) {
    graph.edges.push_back({v - 1, v, rng.uniform(0.5, 1.5)});
    if (v % 3 == 0) graph.edges.push_back({v, std::max(0, v - rng.uniform(2, 8)), rng.uniform(0.5, 1.5)});
  }
  return graph;
}

Graph ring(int vertices) {
  Graph graph{vertices, {}};
  for (int v = 0; v < vertices; ++v) graph.edges.push_back({v, (v + 1) % vertices});
  return graph;
}

/// One row an eigenvector, by OpenCV.
cv::Mat1d lowestEigenvectors(const Graph& graph, int count) {
  cv::Mat1d negated(graph.vertices, graph.vertices, 0.0);
  for (const auto& [from, to, weight] : graph.edges) {
    negated(from, to) = negated(to, from) += weight;
    negated(from, from) -= weight;
    negated(to, to) -= weight;
  }
  cv::Mat values;
  cv::Mat1d vectors;
  cv::eigen(negated, values, vectors);
  return vectors.rowRange(0, count);
}

/// Coefficients under 1/i, no mean, and `peak` as the largest magnitude.
cv::Mat1d randomSignal(const Graph& graph, int band, double peak, cv::RNG& rng) {
  cv::Mat1d coefficients(1, band);
  for (int i = 0; i < band; ++i) coefficients(i) = rng.uniform(-1.0, 1.0) / (i + 1);
  cv::Mat1d signal = coefficients * lowestEigenvectors(graph, band);
  signal -= cv::mean(signal)[0];
  return cv::Mat(signal * (peak / cv::norm(signal, cv::NORM_INF)));
}

GraphOptions optionsFor(int band, GraphMethod method = GraphMethod::Auto) {
  GraphOptions options;
  options.band = band;
  options.method = method;
  return options;
}

/// S at a rate of 1, and S' at `extraRate`.
GraphSamples sample(const cv::Mat1d& signal, const SamplingPlan& plan, double extraRate = 1) {
  GraphSamples samples{plan.basis, std::vector<double>(plan.basis.size(), 1), {}, {}};
  samples.vertices.insert(samples.vertices.end(), plan.extra.begin(), plan.extra.end());
  samples.lambda.resize(samples.vertices.size(), extraRate);
  cv::Mat1d folded(signal.rows, static_cast<int>(samples.vertices.size()));
  for (int frame = 0; frame < folded.rows; ++frame) {
    for (int i = 0; i < folded.cols; ++i) {
      const double value = signal(frame, samples.vertices[i]);
      folded(frame, i) = value - samples.lambda[i] * std::floor(value / samples.lambda[i]);
    }
  }
  samples.folded = folded;
  return samples;
}

double largestError(const GraphResult& result, const cv::Mat1d& truth) {
  return cv::checkRange(result.signal) ? cv::norm(result.signal, truth, cv::NORM_INF) : HUGE_VAL;
}

/// A random graph with a planned set of samples and a signal.
struct Trial {
  Trial(int seed, int vertices, int band, int extra, double peak)
      : rng(seed),
        graph(randomGraph(vertices, rng)),
        plan(planGraph(graph, extra, optionsFor(band))),
        truth(randomSignal(graph, band, peak, rng)) {}

  cv::RNG rng;
  Graph graph;
  SamplingPlan plan;
  cv::Mat1d truth;
};

TEST(Plan, SplitsDistinctVerticesWithAWellConditionedBasis) {
  const Trial trial(1, 60, 15, 8, 1);
  std::set<int> all(trial.plan.basis.begin(), trial.plan.basis.end());
  all.insert(trial.plan.extra.begin(), trial.plan.extra.end());
  EXPECT_EQ(trial.plan.basis.size(), 15);
  EXPECT_EQ(all.size(), 23);
  EXPECT_LE(trial.plan.components, 8);

  const cv::Mat1d basis = lowestEigenvectors(trial.graph, 15).t();
  cv::Mat1d square;
  for (const int v : trial.plan.basis) square.push_back(basis.row(v));
  cv::Mat1d singular;
  cv::SVD::compute(square, singular);
  EXPECT_NEAR(trial.plan.amplification * singular(14), 1, 0.05);
  EXPECT_LT(trial.plan.amplification, 50);
}

TEST(Plan, NeedsFewerComponentsThanSamplesChosenWithoutTheCover) {
  cv::RNG rng(2);
  const Graph graph = randomGraph(120, rng);
  GraphOptions options = optionsFor(20, GraphMethod::Sparse);
  options.bounds = {1000};
  options.epsilon = {0};
  const SamplingPlan blind = planGraph(graph, 20, options);
  options.epsilon = {60};
  const SamplingPlan plan = planGraph(graph, 20, options);
  const cv::Mat1d zero(1, 120, 0.0);
  EXPECT_EQ(recoverGraph(graph, sample(zero, plan), options).components[0], plan.components);
  EXPECT_GT(recoverGraph(graph, sample(zero, blind), options).components[0], plan.components);
}

TEST(Plan, RefusesWhatItCannotDo) {
  EXPECT_FAILS_WITH(planImage({200, 200}, 0.2, 0.05), "too large");
  EXPECT_FAILS_WITH(planImage({0, 8}, 0.2, 0.05), "must be positive");
  EXPECT_FAILS_WITH(planImage({8, 8}, 0.7, 0.7), "extra samples");
  EXPECT_FAILS_WITH(planImage({8, 8}, std::nan(""), 0.1), "band is");
  EXPECT_FAILS_WITH(planGraph(ring(6), 4, optionsFor(3)), "from 0 to 3");
  EXPECT_EQ(planImage({1, 1}, 1, 0).basis.size(), 1);
}

/// A square lattice of random weights, whose eigenvectors are spread out as the L1 program needs.
Trial latticeTrial(int seed, int side, int band, int extra, double peak) {
  Trial trial(seed, 2, 1, 1, 1);
  trial.graph = {side * side, {}};
  for (int v = 0; v < side * side; ++v) {
    if (v % side > 0) trial.graph.edges.push_back({v - 1, v, trial.rng.uniform(0.5, 1.5)});
    if (v >= side) trial.graph.edges.push_back({v - side, v, trial.rng.uniform(0.5, 1.5)});
  }
  trial.plan = planGraph(trial.graph, extra, optionsFor(band));
  trial.truth = randomSignal(trial.graph, band, peak, trial.rng);
  return trial;
}

TEST(SparseOnGraphs, RecoversMostSignalsWithOneRateOrTwoAndDoubtsTheRest) {
  for (const double extraRate : {1.0, 0.83}) {
    int exact = 0;
    for (int seed = 1; seed <= 10; ++seed) {
      const Trial trial = latticeTrial(seed, 10, 8, 60, 0.7);
      const GraphResult result = recoverGraph(trial.graph, sample(trial.truth, trial.plan, extraRate),
                                              optionsFor(8, GraphMethod::Sparse));
      const bool right = largestError(result, trial.truth) < 1e-9;
      exact += right;
      EXPECT_NE(result.doubtful, right) << seed;
      EXPECT_EQ(result.levelOpen, extraRate == 1);
    }
    EXPECT_GE(exact, 7);
  }
}

TEST(SparseOnGraphs, PenalisedFormTakesNoiseAndAnchorsFixTheLevel) {
  Trial trial = latticeTrial(3, 10, 8, 60, 0.7);
  trial.truth += 1;
  GraphSamples samples = sample(trial.truth, trial.plan);
  cv::Mat1d noise(samples.folded.size());
  trial.rng.fill(noise, cv::RNG::NORMAL, 0, 0.02);
  samples.folded += noise;
  samples.anchors = cv::Mat1d(noise.size(), std::nan(""));
  for (int i = 0; i < noise.cols; i += 8)
    samples.anchors.at<double>(i) = std::floor(trial.truth(samples.vertices[i]));
  GraphOptions options = optionsFor(8, GraphMethod::Sparse);
  options.noise = 0.02;
  const GraphResult result = recoverGraph(trial.graph, samples, options);
  EXPECT_LT(largestError(result, trial.truth), 0.1);
  EXPECT_FALSE(result.doubtful || result.levelOpen);
  EXPECT_NEAR(result.misfit, 0.017, 0.008);
}

TEST(AutoOnGraphs, SucceedsWhereTheSparseProgramSaysThatItFailed) {
  const Trial trial(4, 47, 20, 10, 7);
  const GraphSamples samples = sample(trial.truth, trial.plan);
  EXPECT_TRUE(recoverGraph(trial.graph, samples, optionsFor(20, GraphMethod::Sparse)).doubtful);
  const GraphResult result = recoverGraph(trial.graph, samples, optionsFor(20));
  EXPECT_LT(largestError(result, trial.truth), 1e-9);
  EXPECT_TRUE(result.unique);
}

TEST(AutoOnGraphs, RecoversADeepNoisySignalPastTheExactMethodsLimit) {
  Trial trial = latticeTrial(4, 16, 20, 160, 5);
  GraphSamples samples = sample(trial.truth, trial.plan);
  cv::Mat1d noise(samples.folded.size());
  trial.rng.fill(noise, cv::RNG::NORMAL, 0, 0.02);
  samples.folded += noise;
  GraphOptions options = optionsFor(20);
  options.noise = 0.02;
  const GraphResult result = recoverGraph(trial.graph, samples, options);
  EXPECT_LT(largestError(result, trial.truth), 0.1);
  EXPECT_FALSE(result.doubtful);
}

TEST(Exact, RecoversFromOneExtraSampleAtARandomRateOrTheSame) {
  for (int seed = 1; seed <= 40; ++seed) {
    Trial trial(seed, 12, 5, 1, 3);
    const double extraRate = seed % 2 == 0 ? 1 : trial.rng.uniform(0.5, 1.0);
    const GraphResult result = recoverGraph(trial.graph, sample(trial.truth, trial.plan, extraRate),
                                            optionsFor(5, GraphMethod::Exact));
    EXPECT_LT(largestError(result, trial.truth), 1e-9) << seed;
    EXPECT_TRUE(result.unique) << seed;
    EXPECT_EQ(result.independence, Independence::Holds) << seed;
  }
}

TEST(Exact, SaysWhenThePrecisionLeavesTheAnswerOpen) {
  const Trial trial(5, 40, 20, 1, 3);
  const GraphResult result =
      recoverGraph(trial.graph, sample(trial.truth, trial.plan, 0.77), optionsFor(20, GraphMethod::Exact));
  EXPECT_TRUE(result.doubtful && !result.unique);
  EXPECT_EQ(result.independence, Independence::Undecided);
  EXPECT_THAT(result.warnings, Contains(HasSubstr("the answer is open")));
}

TEST(Exact, FindsTheRelationOnASymmetricGraph) {
  // In this band of a ring of 4, opposite vertices have equal sums.
  const cv::Mat1d truth = (cv::Mat1d(1, 4) << 0.1, 0.2, 0.5, 0.4);
  GraphOptions options = optionsFor(3, GraphMethod::Exact);
  options.noise = 0;
  const GraphResult result = recoverGraph(ring(4), sample(truth, {{0, 1, 2}, {3}}, 0.7310585), options);
  EXPECT_EQ(result.independence, Independence::Fails);
  EXPECT_TRUE(result.doubtful);
}

TEST(Exact, SaysWhenNothingFitsOrTheTimeRunsOut) {
  const Trial trial(6, 40, 20, 10, 3);
  GraphSamples samples = sample(trial.truth, trial.plan);
  GraphOptions options = optionsFor(20, GraphMethod::Exact);
  options.timeLimit = 1e-9;
  EXPECT_THAT(recoverGraph(trial.graph, samples, options).warnings, Contains(HasSubstr("`timeLimit`")));
  EXPECT_THAT(recoverGraph(trial.graph, samples, optionsFor(19, GraphMethod::Exact)).warnings,
              Contains(HasSubstr("no fold numbers were found")));
}

TEST(GraphSeries, SumsDifferencesFromAnUnfoldedStartOrUpToAConstant) {
  Trial trial(7, 50, 10, 16, 0.4);
  cv::Mat1d truth = trial.truth + 0.5;
  const cv::Mat1d drift = randomSignal(trial.graph, 10, 0.8, trial.rng) + 0.3;
  while (truth.rows < 30) {
    truth.push_back(
        cv::Mat1d(truth.row(truth.rows - 1) + drift + randomSignal(trial.graph, 10, 0.3, trial.rng)));
  }
  GraphOptions options = optionsFor(10);
  options.unfoldedStart = true;
  EXPECT_LT(largestError(recoverGraph(trial.graph, sample(truth, trial.plan), options), truth), 1e-9);

  truth = truth.rowRange(12, 30);
  const GraphResult result = recoverGraph(trial.graph, sample(truth, trial.plan), optionsFor(10));
  EXPECT_TRUE(result.levelOpen);
  EXPECT_LT(largestError(result, truth - std::round(cv::mean(truth.row(0))[0])), 1e-9);
}

TEST(AwkwardGraphs, EachConnectedPartGetsItsOwnLevel) {
  cv::RNG rng(8);
  Graph graph = randomGraph(15, rng);
  graph.vertices = 30;
  for (const Edge& edge : randomGraph(15, rng).edges)
    graph.edges.push_back({edge.from + 15, edge.to + 15, edge.weight});
  cv::Mat1d truth = randomSignal(graph, 6, 2, rng);
  for (const int start : {0, 15})
    truth.colRange(start, start + 15) -= cv::mean(truth.colRange(start, start + 15))[0];
  const GraphResult result =
      recoverGraph(graph, sample(truth, planGraph(graph, 10, optionsFor(6))), optionsFor(6));
  EXPECT_LT(largestError(result, truth), 1e-9);
  EXPECT_THAT(result.warnings, Contains(HasSubstr("2 connected parts")));

  GraphSamples oneSide = sample(truth, {{0, 2, 4, 6, 8, 10, 12, 14}, {}});
  const GraphResult half = recoverGraph(graph, oneSide, optionsFor(6));
  EXPECT_THAT(half.warnings, Contains(HasSubstr("W_S is singular")));
  EXPECT_LT(cv::norm(half.signal.colRange(0, 15), truth.colRange(0, 15), cv::NORM_INF), 1e-9);
  EXPECT_TRUE(std::isnan(half.signal.at<double>(20)));
}

TEST(AwkwardGraphs, ARepeatedEigenvalueWidensTheBand) {
  cv::RNG rng(9);
  const cv::Mat1d truth = randomSignal(ring(17), 5, 1.5, rng);
  const GraphResult result =
      recoverGraph(ring(17), sample(truth, planGraph(ring(17), 8, optionsFor(4))), optionsFor(4));
  EXPECT_EQ(result.band, 5);
  EXPECT_THAT(result.warnings, Contains(HasSubstr("repeated")));
  EXPECT_LT(largestError(result, truth), 1e-9);
}

GraphSamples sampleAll(const cv::Mat1d& signal) {
  SamplingPlan plan;
  plan.basis.resize(signal.cols);
  std::iota(plan.basis.begin(), plan.basis.end(), 0);
  return sample(signal, plan);
}

TEST(Estimates, FindTheBandOfAnExactSignalFromFewSamples) {
  for (int seed = 1; seed <= 5; ++seed) {
    const Trial trial(seed, 47, 4 * seed, 10, 4);
    const GraphResult result = recoverGraph(trial.graph, sample(trial.truth, trial.plan), {});
    EXPECT_LT(largestError(result, trial.truth), 1e-9) << seed;
    EXPECT_EQ(result.band, 4 * seed);
    EXPECT_FALSE(result.smooth || result.doubtful);
  }
}

TEST(Estimates, FindTheNoiseOfADeepSignalWithOrWithoutItsBand) {
  Trial trial = latticeTrial(4, 12, 15, 100, 4);
  GraphSamples samples = sample(trial.truth, trial.plan);
  cv::Mat1d noise(samples.folded.size());
  trial.rng.fill(noise, cv::RNG::NORMAL, 0, 0.01);
  samples.folded += noise;
  for (const int band : {0, 15}) {
    const GraphResult result = recoverGraph(trial.graph, samples, optionsFor(band));
    EXPECT_LT(largestError(result, trial.truth), 0.05);
    EXPECT_EQ(result.band, 15);
    EXPECT_NEAR(result.noise, 0.01, 0.002);
    EXPECT_FALSE(result.smooth || result.doubtful);
  }
}

TEST(Estimates, AGivenBandStandsWhereSmoothnessExplainsNothing) {
  Trial trial(3, 47, 20, 10, 3);
  cv::Mat1d truth;
  for (int frame = 0; frame < 6; ++frame) truth.push_back(randomSignal(trial.graph, 20, 3, trial.rng));
  GraphSamples samples = sample(truth, trial.plan);
  // The last frame fits no band, and must not take the others with it.
  trial.rng.fill(samples.folded.row(5), cv::RNG::UNIFORM, 0, 1);
  GraphOptions options = optionsFor(20);
  options.noise = 1e-5;
  const GraphResult result = recoverGraph(trial.graph, samples, options);
  EXPECT_LT(cv::norm(result.signal.rowRange(0, 5), truth.rowRange(0, 5), cv::NORM_INF), 1e-8);
  EXPECT_TRUE(result.doubtful && !result.smooth);
}

/// Waves that cross a lattice of 8x8, with an offset and noise at each vertex. They are in no band.
cv::Mat1d measuredSeries(int frames, cv::RNG& rng) {
  cv::Mat1d series(frames, 64);
  for (int v = 0; v < series.cols; ++v) {
    const double offset = rng.gaussian(0.05);
    for (int t = 0; t < frames; ++t) {
      series(t, v) = std::sin(0.2 * (v % 8) + 0.15 * t) + 0.6 * std::cos(0.3 * (v >> 3) - 0.1 * t) - 1 +
                     offset + rng.gaussian(0.04);
    }
  }
  return series;
}

TEST(SmoothSignals, AWrongDifferenceDoesNotStay) {
  Trial trial = latticeTrial(5, 8, 1, 1, 1);
  cv::Mat1d truth = measuredSeries(40, trial.rng);
  // Along time, the step between these two is taken the wrong way round.
  for (const int v : {9, 30, 52}) {
    truth(12, v) -= 0.33;
    truth(13, v) += 0.33;
  }
  GraphOptions stated = optionsFor(10);
  stated.noise = 0.1;
  EXPECT_TRUE(recoverGraph(trial.graph, sampleAll(truth), {}).smooth);
  for (const GraphOptions& options : {GraphOptions(), optionsFor(10), stated}) {
    const GraphResult result = recoverGraph(trial.graph, sampleAll(truth), options);
    // Half of such a spike may be read as one larger jump that then dies away. Nothing else may be wrong.
    const cv::Mat wrong = cv::abs(result.signal - truth) > 1e-9;
    EXPECT_LE(cv::countNonZero(wrong), 3);
    EXPECT_EQ(cv::countNonZero(wrong), cv::countNonZero(wrong.rowRange(12, 14)));
    EXPECT_TRUE(result.levelOpen && !result.doubtful);
  }
}

TEST(SmoothSignals, TheMeanMayChangeByMoreThanHalfAFoldAFrame) {
  Trial trial = latticeTrial(8, 8, 1, 1, 1);
  cv::Mat1d truth = measuredSeries(120, trial.rng);
  for (int t = 0; t < truth.rows; ++t) truth.row(t) += 3 * std::sin(0.26 * t);
  EXPECT_LT(largestError(recoverGraph(trial.graph, sampleAll(truth), {}), truth), 1e-9);
}

TEST(SmoothSignals, APatternThatComesAndGoesMayPassHalfAFold) {
  // Like valleys on clear nights: scattered vertices sink by up to a fold, and are back by day.
  Trial trial = latticeTrial(9, 8, 1, 1, 1);
  cv::Mat1d truth = measuredSeries(72, trial.rng);
  for (int v = 0; v < truth.cols; ++v) {
    const double depth = v % 5 == 0 ? trial.rng.uniform(0.7, 1.0) : 0;
    for (int t = 0; t < truth.rows; ++t) truth(t, v) -= depth * std::min(1.0, 1 - std::cos(0.26 * t));
  }
  EXPECT_LT(largestError(recoverGraph(trial.graph, sampleAll(truth), {}), truth), 1e-9);
}

TEST(SmoothSignals, AnAnchorFixesTheLevelAndOtherVerticesAreInterpolated) {
  Trial trial = latticeTrial(6, 8, 1, 1, 1);
  const cv::Mat1d truth = measuredSeries(20, trial.rng) + 7;
  SamplingPlan plan;
  for (int v = 0; v < truth.cols; ++v) {
    if (v != 27) plan.basis.push_back(v);
  }
  GraphSamples samples = sample(truth, plan);
  samples.anchors = cv::Mat1d(samples.folded.size(), std::nan(""));
  samples.anchors.at<double>(5, 3) = std::floor(truth(5, 3));
  const GraphResult result = recoverGraph(trial.graph, samples, {});
  EXPECT_LT(largestError(result, truth), 0.3);
  EXPECT_TRUE(result.smooth && !result.levelOpen && !result.doubtful);
}

TEST(SmoothSignals, AFrameThatATreeUnwrapsStaysRight) {
  // Steps along the heavy edges are under half a fold, and those along the light chords need not be.
  for (int seed = 1; seed <= 20; ++seed) {
    cv::RNG rng(seed);
    Graph graph{20, {}};
    cv::Mat1d truth(1, graph.vertices, 0.0);
    for (int v = 1; v < graph.vertices; ++v) {
      truth(v) = truth(v - 1) + rng.uniform(-0.4, 0.4);
      graph.edges.push_back({v - 1, v, 1});
      if (v > 1) graph.edges.push_back({v - 2, v, 0.3});
    }
    truth -= std::round(cv::mean(truth)[0]);
    EXPECT_LT(largestError(recoverGraph(graph, sampleAll(truth), {}), truth), 1e-9) << seed;
  }
}

TEST(SmoothSignals, NoiseIsCalledDoubtful) {
  Trial trial = latticeTrial(7, 7, 1, 1, 1);
  for (const int frames : {1, 20}) {
    cv::Mat1d noise(frames, 49);
    trial.rng.fill(noise, cv::RNG::UNIFORM, 0, 1);
    EXPECT_THAT(recoverGraph(trial.graph, sampleAll(noise), {}).warningCodes, Contains("signal-rough"));
  }
}

TEST(LargeGraphs, TheSparseEigensolverFindsRepeatedEigenvalues) {
  // The eigenvectors of a square lattice of equal weights are cosines, in pairs that tie.
  constexpr int kSide = 50;
  Graph graph{kSide * kSide, {}};
  cv::Mat1d truth(1, graph.vertices);
  const auto wave = [](int frequency, int at) { return std::cos(CV_PI * frequency * (at + 0.5) / kSide); };
  for (int v = 0; v < graph.vertices; ++v) {
    const int x = v % kSide;
    const int y = v / kSide;
    if (x > 0) graph.edges.push_back({v - 1, v});
    if (y > 0) graph.edges.push_back({v - kSide, v});
    truth(v) = 2 * wave(1, x) * wave(1, y) + wave(2, x) - 1.5 * wave(2, y);
  }
  const GraphResult planned =
      recoverGraph(graph, sample(truth, planGraph(graph, 12, optionsFor(5))), optionsFor(5));
  EXPECT_EQ(planned.band, 6);
  EXPECT_LT(largestError(planned, truth), 1e-8);

  // Neighbours then differ by up to three folds.
  truth *= 12;
  const GraphResult whole = recoverGraph(graph, sampleAll(truth), optionsFor(6));
  EXPECT_LT(largestError(whole, truth), 1e-8);
  EXPECT_FALSE(whole.smooth || whole.doubtful);
}

TEST(Plan, TheLiteralOneTakesWholeBalls) {
  const Trial trial = latticeTrial(1, 12, 15, 5, 1);
  GraphOptions options = optionsFor(15);
  options.epsilon = {trial.plan.epsilon};
  options.literal = true;
  const SamplingPlan plan = planGraph(trial.graph, 5, options);
  EXPECT_EQ(plan.basis.size(), 15);
  EXPECT_EQ(plan.extra.size(), 5);
  EXPECT_EQ(plan.components, 1);
  EXPECT_GT(plan.amplification, trial.plan.amplification);
}

TEST(Samples, TellHowFarTheyWereRounded) {
  EXPECT_DOUBLE_EQ(roundingStep(cv::Mat1d({0.125, 0.003, 0.0})), 1e-3);
  EXPECT_DOUBLE_EQ(roundingStep(cv::Mat1d({0.123, 4.56e-5, 0.5})), 1e-3);
  EXPECT_DOUBLE_EQ(roundingStep(cv::Mat1d({200.0, 7.0})), 1);
  EXPECT_DOUBLE_EQ(roundingStep(cv::Mat1d({std::fmod(11.37, 4.2), 1.11})), 1e-2);
  EXPECT_EQ(roundingStep(cv::Mat1d({1 / 3.0, 0.5})), 0);
}

TEST(RecoverGraph, NamesEachBadArgument) {
  const GraphSamples good{{0, 1, 2, 3}, {1}, cv::Mat1d(1, 4, 0.5), {}};
  const auto with = [&](auto change) {
    Graph graph = ring(5);
    GraphSamples samples = good;
    GraphOptions options = optionsFor(3);
    change(graph, samples, options);
    recoverGraph(graph, samples, options);
  };
  EXPECT_FAILS_WITH(with([](auto& g, auto&, auto&) { g.vertices = 1000001; }), "1000001 vertices");
  EXPECT_FAILS_WITH(with([](auto& g, auto&, auto&) { g.edges[0].to = 5; }), "joins 0 and 5");
  EXPECT_FAILS_WITH(with([](auto& g, auto&, auto&) { g.edges[0].weight = -1; }), "weight is -1");
  EXPECT_FAILS_WITH(with([](auto&, auto& s, auto&) { s.vertices[1] = 0; }), "sampled twice");
  EXPECT_FAILS_WITH(with([](auto&, auto& s, auto&) { s.vertices.pop_back(); }), "4 columns");
  EXPECT_FAILS_WITH(with([](auto&, auto& s, auto&) { s.lambda[0] = 0.25; }), "value is 0.5");
  EXPECT_FAILS_WITH(with([](auto&, auto& s, auto&) { s.lambda.clear(); }), "`lambda` has 0");
  EXPECT_FAILS_WITH(with([](auto&, auto& s, auto&) { s.anchors = s.folded; }), "anchor is 0.5");
  EXPECT_FAILS_WITH(with([](auto&, auto&, auto& o) { o.band = 6; }), "`band` is 6");
  EXPECT_FAILS_WITH(with([](auto&, auto&, auto& o) { o.band = 4; }), "at least one more");
  EXPECT_FAILS_WITH(with([](auto&, auto&, auto& o) { o.noise = -1; }), "`noise` is -1");
  EXPECT_FAILS_WITH(with([](auto&, auto&, auto& o) { o.timeLimit = 0; }), "time limit");
}

}  // namespace
}  // namespace unfold
