// unfold._core: the library's calls, with its structs as dictionaries. The package gives them their Python
// form.
#include <pybind11/stl.h>

#include <chrono>
#include <exception>

#include "arrays.hpp"
#include "unfold/fold.hpp"
#include "unfold/frames.hpp"
#include "unfold/fusion.hpp"
#include "unfold/graph.hpp"
#include "unfold/recover.hpp"
#include "unfold/series.hpp"

namespace py = pybind11;
using namespace py::literals;

namespace unfold {
namespace {

using Numbers = std::vector<double>;

template <class Value>
void take(const py::dict& given, const char* name, Value& field) {
  const py::object value = given[name];
  try {
    field = value.cast<Value>();
  } catch (const py::cast_error&) {
    throw py::type_error(py::str("{} cannot be {!r}").format(name, value));
  }
}

template <class Work>
auto withoutGil(Work work) {
  const py::gil_scoped_release released;
  return work();
}

/// Runs work(progress) without the GIL. An exception in `callback`, or Ctrl-C, cancels it and is raised here.
template <class Work>
Result watched(const py::object& callback, Work work) {
  using Clock = std::chrono::steady_clock;
  // Taking the GIL from a busy thread costs 5 ms, so it is taken seldom.
  constexpr std::chrono::milliseconds kInterval(100);
  std::exception_ptr raised;
  Clock::time_point due;
  const Progress progress = [&](double done) {
    if (done < 1 && Clock::now() < due) return true;
    due = Clock::now() + kInterval;
    const py::gil_scoped_acquire held;
    try {
      if (PyErr_CheckSignals() != 0) throw py::error_already_set();
      if (!callback.is_none()) callback(done);
    } catch (const py::error_already_set&) {
      raised = std::current_exception();
    }
    return !raised;
  };
  try {
    return withoutGil([&] { return work(progress); });
  } catch (const Cancelled&) {
    std::rethrow_exception(raised);
  }
}

py::list optionRows() {
  constexpr std::array kKinds{"flag", "integer", "number", "numbers", "choice"};
  py::list rows;
  for (const OptionInfo& info : optionTable()) {
    rows.append(py::dict("name"_a = info.name, "kind"_a = kKinds.at(static_cast<size_t>(info.kind)),
                         "help"_a = info.help, "minimum"_a = info.minimum, "maximum"_a = info.maximum,
                         "choices"_a = info.choices, "default"_a = getOption({}, info.name)));
  }
  return rows;
}

Options optionsOf(const py::dict& given) {
  Options options;
  for (const auto& [name, text] : py::dict(given["texts"]))
    setOption(options, name.cast<std::string>(), text.cast<std::string>());
  const auto model = given["model"].cast<std::string>();
  options.model.assign(model.begin(), model.end());
  take(given, "double_precision", options.doublePrecision);
  return options;
}

SideInfo sideOf(const py::dict& given) {
  SideInfo side;
  take(given, "anchors", side.anchors);
  take(given, "mask", side.mask);
  take(given, "lambda_map", side.lambdaMap);
  take(given, "dark", side.dark);
  return side;
}

py::dict fieldsOf(const Result& result) {
  const Summary& summary = result.summary;
  return py::dict("image"_a = result.image, "folds"_a = result.folds, "confidence"_a = result.confidence,
                  "expected_wrong"_a = summary.expectedWrong, "doubtful"_a = summary.doubtful,
                  "level_open"_a = summary.levelOpen, "warnings"_a = summary.warnings);
}

py::dict recoverImage(const cv::Mat& folded, const py::dict& given, const py::object& callback) {
  const Options options = optionsOf(given);
  const SideInfo side = sideOf(given);
  return fieldsOf(
      watched(callback, [&](const Progress& progress) { return recover(folded, options, side, progress); }));
}

py::list recoverStack(const std::vector<cv::Mat>& frames, const py::dict& given, bool unfoldedStart) {
  const Options options = optionsOf(given);
  const SideInfo side = sideOf(given);
  py::list results;
  for (const Result& result : withoutGil([&] { return recoverSeries(frames, options, unfoldedStart, side); }))
    results.append(fieldsOf(result));
  return results;
}

py::dict mergeFrames(const std::vector<std::tuple<cv::Mat, Numbers, double>>& frames, const py::dict& given,
                     const py::object& callback) {
  const Options options = optionsOf(given);
  const SideInfo side = sideOf(given);
  std::vector<Exposure> exposures;
  exposures.reserve(frames.size());
  for (const auto& [folded, lambda, exposure] : frames) exposures.push_back({folded, lambda, exposure});
  return fieldsOf(
      watched(callback, [&](const Progress& progress) { return merge(exposures, options, side, progress); }));
}

py::dict nextFrame(Sequence& sequence, const cv::Mat& folded, const py::dict& given,
                   const py::object& callback) {
  const SideInfo side = sideOf(given);
  return fieldsOf(
      watched(callback, [&](const Progress& progress) { return sequence.next(folded, side, progress); }));
}

py::tuple foldScene(const cv::Mat& scene, const py::dict& given) {
  Options pattern;
  setOption(pattern, "bayer", std::string(py::str(given["bayer"])));
  Sensor sensor;
  sensor.bayer = pattern.bayer;
  take(given, "gain", sensor.gain);
  take(given, "shot_noise", sensor.shotNoise);
  take(given, "read_noise", sensor.readNoise);
  take(given, "signed", sensor.isSigned);
  take(given, "clip", sensor.clip);
  take(given, "whole", sensor.whole);
  take(given, "lambda_", sensor.lambda);
  take(given, "lambda_map", sensor.lambdaMap);
  take(given, "centered", sensor.centered);
  take(given, "noise_after_fold", sensor.noiseAfterFold);
  take(given, "seed", sensor.seed);
  const Capture capture = withoutGil([&] { return fold(scene, sensor); });
  return py::make_tuple(capture.folded, capture.truth);
}

py::tuple fuseImages(const std::vector<cv::Mat>& images, const py::dict& given) {
  FuseOptions options;
  take(given, "lambda_", options.lambda);
  take(given, "lambda_map", options.lambdaMap);
  take(given, "weights", options.weights);
  take(given, "align", options.align);
  take(given, "tolerance", options.tolerance);
  const Fused fused = withoutGil([&] { return fuse(images, options); });
  return py::make_tuple(fused.image, fused.agreement, fused.shifts);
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
                  "doubtful"_a = result.doubtful, "warnings"_a = result.warnings);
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

void translate(std::exception_ptr thrown) {  // NOLINT(performance-unnecessary-value-param): pybind11's type
  try {
    std::rethrow_exception(std::move(thrown));
  } catch (const cv::Exception& error) {
    PyErr_SetString(error.code == cv::Error::StsNoMem ? PyExc_MemoryError : PyExc_ValueError,
                    error.err.c_str());
  }
}

}  // namespace
}  // namespace unfold

PYBIND11_MODULE(_core, core) {
  using namespace unfold;
  py::register_local_exception_translator(translate);
  core.attr("VERSION") = version();
  core.attr("MAX_PIXELS") = kMaxPixels;
  core.attr("UNKNOWN_FOLD") = kUnknownFold;
  core.def("option_table", optionRows);
  core.def("set_threads", cv::setNumThreads);
  core.def("recover", recoverImage);
  core.def("recover_series", recoverStack);
  core.def("merge", mergeFrames);
  py::class_<Sequence>(core, "Sequence", py::module_local())
      .def(py::init([](const py::dict& given) { return Sequence(optionsOf(given)); }))
      .def("next", nextFrame);
  core.def("fold", foldScene);
  core.def("fuse", fuseImages);
  core.def("recover_graph", recoverSignal);
  core.def("plan_graph", planVertices);
  core.def("plan_image", planPixels);
}
