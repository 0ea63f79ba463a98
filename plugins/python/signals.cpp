// The calls on graphs and traces.
#include "binding.hpp"
#include "unfold/graph.hpp"
#include "unfold/series.hpp"

using namespace py::literals;

namespace unfold {
namespace {

py::list asKeywords(const std::vector<std::string>& warnings) {
  py::list texts;
  for (const std::string& warning : warnings) texts.append(respell(warning, Spelling::Keyword));
  return texts;
}

Graph graphOf(const py::dict& given) {
  Graph graph;
  cv::Mat edges;
  take(given, "vertices", graph.vertices);
  take(given, "edges", edges);
  for (int row = 0; row < edges.rows; ++row) {
    const auto* edge = edges.ptr<double>(row);
    graph.edges.push_back({static_cast<int>(edge[0]), static_cast<int>(edge[1]), edge[2]});
  }
  return graph;
}

GraphOptions bandOf(const py::dict& given) {
  GraphOptions options;
  take(given, "band", options.band);
  take(given, "bounds", options.bounds);
  take(given, "spectrum", options.spectrum);
  take(given, "epsilon", options.epsilon);
  take(given, "literal", options.literal);
  return options;
}

py::dict recoverSignal(const py::dict& given) {
  const Graph graph = graphOf(given);
  GraphSamples samples;
  take(given, "sampled", samples.vertices);
  take(given, "lambda_", samples.lambda);
  take(given, "folded", samples.folded);
  take(given, "anchors", samples.anchors);
  GraphOptions options = bandOf(given);
  options.method = static_cast<GraphMethod>(given["method"].cast<int>());
  take(given, "noise", options.noise);
  take(given, "max_fold", options.maxFold);
  take(given, "time_limit", options.timeLimit);
  take(given, "unfolded_start", options.unfoldedStart);
  const GraphResult result = withoutGil([&] { return recoverGraph(graph, samples, options); });
  return py::dict("signal"_a = result.signal, "folds"_a = result.folds, "band"_a = result.band,
                  "misfit"_a = result.misfit, "unique"_a = result.unique, "level_open"_a = result.levelOpen,
                  "doubtful"_a = result.doubtful, "warnings"_a = asKeywords(result.warnings),
                  "warning_codes"_a = result.warningCodes, "noise"_a = result.noise,
                  "smooth"_a = result.smooth,
                  "expected_wrong"_a = result.smooth ? std::optional(result.expectedWrong) : std::nullopt);
}

py::tuple fieldsOf(const SamplingPlan& plan) {
  return py::make_tuple(plan.basis, plan.extra, plan.epsilon, plan.components, plan.amplification);
}

py::tuple planVertices(const py::dict& given, int extra, bool series) {
  const Graph graph = graphOf(given);
  const GraphOptions options = bandOf(given);
  return fieldsOf(withoutGil([&] { return planGraph(graph, extra, options, series); }));
}

py::tuple planPixels(int rows, int columns, double band, double extra, const Numbers& bounds,
                     const Numbers& epsilon) {
  return fieldsOf(withoutGil([&] { return planImage({columns, rows}, band, extra, bounds, epsilon); }));
}

py::dict recoverSamples(const cv::Mat& folded, double lambda, bool unfoldedStart) {
  const TraceResult result = withoutGil([&] { return recoverTrace(folded, lambda, unfoldedStart); });
  return py::dict("signal"_a = result.signal, "folds"_a = result.folds, "glitches"_a = result.glitches,
                  "breaks"_a = result.breaks, "doubtful"_a = result.doubtful,
                  "warnings"_a = asKeywords(result.warnings), "warning_codes"_a = result.warningCodes);
}

}  // namespace

void defineSignals(py::module_& core) {
  core.def("recover_graph", recoverSignal);
  core.def("recover_trace", recoverSamples);
  core.def("plan_graph", planVertices);
  core.def("plan_image", planPixels);
}

}  // namespace unfold
