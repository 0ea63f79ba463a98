// unfold._core: the library's calls, with its structs as dictionaries. The package gives them their Python
// form.
#include <chrono>
#include <exception>
#include <mutex>

#include "binding.hpp"
#include "unfold/fold.hpp"
#include "unfold/frames.hpp"
#include "unfold/fusion.hpp"
#include "unfold/live.hpp"
#include "unfold/message.hpp"
#include "unfold/rate.hpp"
#include "unfold/recover.hpp"
#include "unfold/series.hpp"
#include "unfold/volume.hpp"

using namespace py::literals;

namespace unfold {
namespace {

/// Runs work(progress) without the GIL. An exception in `callback`, or Ctrl-C, cancels it and is raised here.
template <class Work>
auto watched(const py::object& callback, Work work) {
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
  for (const auto& [key, text] : py::dict(given["texts"])) {
    const auto name = key.cast<std::string>();
    try {
      setOption(options, name, text.cast<std::string>());
    } catch (const cv::Exception& error) {
      // The message starts with the table's name, which is not the keyword.
      fail('`', name, '`', error.err.substr(name.size()));
    }
  }
  const auto model = given["model"].cast<std::string>();
  options.model.assign(model.begin(), model.end());
  take(given, "double_precision", options.doublePrecision);
  take(given, "keep_members", options.keepMembers);
  return options;
}

SideInfo sideOf(const py::dict& given) {
  SideInfo side;
  take(given, "anchors", side.anchors);
  take(given, "mask", side.mask);
  take(given, "lambda_map", side.lambdaMap);
  take(given, "dark", side.dark);
  take(given, "weights", side.weights);
  return side;
}

py::dict fieldsOf(const Result& result) {
  const Summary& summary = result.summary;
  py::list warnings;
  py::list members;
  py::list alignments;
  for (const std::string& warning : summary.warnings) warnings.append(respell(warning, Spelling::Keyword));
  for (const Member& each : summary.members)
    members.append(py::make_tuple(each.epsilon, each.components, each.folds));
  for (const Alignment& each : summary.alignments) {
    alignments.append(py::make_tuple(each.exposure, each.offset, py::make_tuple(each.shift.x, each.shift.y),
                                     each.degrees, each.matched));
  }
  const auto ifKnown = [](double value) { return value < 0 ? std::nullopt : std::optional(value); };
  return py::dict("image"_a = result.image, "folds"_a = result.folds, "confidence"_a = result.confidence,
                  "expected_wrong"_a = summary.expectedWrong, "doubtful"_a = summary.doubtful,
                  "level_open"_a = summary.levelOpen, "warnings"_a = warnings,
                  "warning_codes"_a = summary.warningCodes, "white_level"_a = ifKnown(summary.whiteLevel),
                  "shot_noise"_a = ifKnown(summary.shotNoise), "read_noise"_a = ifKnown(summary.readNoise),
                  "concealed"_a = summary.concealed, "members"_a = members, "alignments"_a = alignments);
}

py::list fieldsOf(const std::vector<Result>& results) {
  py::list all;
  for (const Result& result : results) all.append(fieldsOf(result));
  return all;
}

py::tuple rateOf(const cv::Mat& codes, const py::dict& given, int bits, bool counts) {
  const Rate rate = inferRate(codes, optionsOf(given), bits, counts);
  return py::make_tuple(rate.lambda, rate.originName(), rate.offset);
}

/// With an image on each core, no core waits for the serial parts of another's work.
std::vector<Result> recoverBatch(const std::vector<cv::Mat>& images, const Options& options,
                                 const std::vector<SideInfo>& sides, const Progress& progress) {
  const int count = static_cast<int>(images.size());
  std::vector<Result> results(count);
  std::vector<std::exception_ptr> errors(count);
  std::mutex mutex;
  double done = 0;
  bool stopped = false;
  const auto work = [&](const cv::Range& range) {
    for (int i = range.start; i < range.end; ++i) {
      try {
        results[i] = recover(images[i], options, sides[i], [&, own = 0.0](double share) mutable {
          const std::lock_guard lock(mutex);
          done += share - std::exchange(own, share);
          stopped = stopped || !progress(std::min(done / count, 0.999));
          return !stopped;
        });
      } catch (const Cancelled&) {
        return;
      } catch (...) {
        const std::lock_guard lock(mutex);
        errors[i] = std::current_exception();
        stopped = true;
        return;
      }
    }
  };
  // The images left over from the last full round get all the cores each.
  const int whole = count - count % std::max(1, cv::getNumThreads());
  if (whole > 0) cv::parallel_for_({0, whole}, work, whole);
  if (!stopped) work({whole, count});
  for (int i = 0; i < count; ++i) {
    try {
      if (errors[i]) std::rethrow_exception(errors[i]);
    } catch (cv::Exception& error) {
      if (count > 1) error.err = concat("image ", i, ": ", error.err);
      throw;
    }
  }
  if (stopped || !progress(1)) throw Cancelled();
  return results;
}

py::list recoverImages(const std::vector<cv::Mat>& images, const py::dict& given,
                       const std::vector<py::dict>& beside, bool isVolume, const py::object& callback) {
  const Options options = optionsOf(given);
  std::vector<SideInfo> sides(beside.size());
  std::ranges::transform(beside, sides.begin(), sideOf);
  return fieldsOf(watched(callback, [&](const Progress& progress) {
    return (isVolume ? recoverVolume : recoverBatch)(images, options, sides, progress);
  }));
}

py::list recoverStack(const std::vector<cv::Mat>& frames, const py::dict& given, const py::dict& beside,
                      bool unfoldedStart) {
  const Options options = optionsOf(given);
  const SideInfo side = sideOf(beside);
  return fieldsOf(withoutGil([&] { return recoverSeries(frames, options, unfoldedStart, side); }));
}

py::dict mergeFrames(const std::vector<std::tuple<cv::Mat, Numbers, double>>& frames, const py::dict& given,
                     const py::dict& beside, const py::object& callback) {
  const Options options = optionsOf(given);
  const SideInfo side = sideOf(beside);
  std::vector<Exposure> exposures;
  exposures.reserve(frames.size());
  for (const auto& [folded, lambda, exposure] : frames) exposures.push_back({folded, lambda, exposure});
  return fieldsOf(
      watched(callback, [&](const Progress& progress) { return merge(exposures, options, side, progress); }));
}

py::dict nextFrame(Live& live, const cv::Mat& folded, const py::dict& beside, const py::object& callback) {
  const SideInfo side = sideOf(beside);
  return fieldsOf(
      watched(callback, [&](const Progress& progress) { return live.next(folded, side, progress); }));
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

void translate(std::exception_ptr thrown) {  // NOLINT(performance-unnecessary-value-param): pybind11's type
  try {
    std::rethrow_exception(std::move(thrown));
  } catch (const cv::Exception& error) {
    PyErr_SetString(error.code == cv::Error::StsNoMem ? PyExc_MemoryError : PyExc_ValueError,
                    respell(error.err, Spelling::Keyword).c_str());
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
  core.def("infer_rate", rateOf);
  core.def("recover", recoverImages);
  core.def("recover_series", recoverStack);
  core.def("merge", mergeFrames);
  py::class_<Live>(core, "Live", py::module_local())
      .def(py::init([](const py::dict& given, bool sequence) { return Live(optionsOf(given), sequence); }))
      .def("next", nextFrame);
  core.def("fold", foldScene);
  core.def("fuse", fuseImages);
  defineSignals(core);
  definePictures(core);
}
