#include "sensor/result.hpp"

#include <climits>
#include <cmath>

#include "core/fail.hpp"
#include "core/memory.hpp"
#include "core/parallel.hpp"
#include "core/tiles.hpp"
#include "sensor/phase.hpp"

namespace unfold {
namespace {

/// A result is doubtful when more than this share of its samples is expected to be wrong.
constexpr double kDoubtfulShare = 0.03;

struct Totals {
  long long observed = 0;
  long long folded = 0;
  double wrong = 0;
  int minFold = INT_MAX;
  int maxFold = INT_MIN;

  void add(const Totals& other) {
    observed += other.observed;
    folded += other.folded;
    wrong += other.wrong;
    minFold = std::min(minFold, other.minFold);
    maxFold = std::max(maxFold, other.maxFold);
  }
};

/// Whole numbers let this loop vectorise, with the same sum on every CPU.
Totals totalsOf(const Fold* folds, const float* confidence, int count) {
  constexpr float kScale = 0x1p24F;
  std::int64_t wrong = 0;
  int folded = 0;
  Fold lowest = folds[0];
  Fold highest = folds[0];
  for (int i = 0; i < count; ++i) {
    wrong += static_cast<int>((1 - confidence[i]) * kScale);
    folded += folds[i] != 0 ? 1 : 0;
    lowest = std::min(lowest, folds[i]);
    highest = std::max(highest, folds[i]);
  }
  return {count, folded, static_cast<double>(wrong) / kScale, lowest, highest};
}

/// Writes one block of the result at a time.
class BlockWriter {
 public:
  BlockWriter(const Frame& frame, const Solution& solution, Result& result)
      : frame_(frame), solution_(solution), result_(result) {}

  template <class Value>
  Totals write(cv::Rect block) {
    Totals totals;
    Value* image = result_.image.ptr<Value>(block.y, block.x);
    const int channels = result_.image.channels();
    for (int c = 0; c < frame_.colours(); ++c) {
      frame_.read(block, c, samples_);
      findCarries(frame_, c, samples_, carries_);
      for (size_t m = 0; m < solution_.members.size() && frame_.options().keepMembers; ++m) {
        writeFolds(solution_.members[m].folds[c], block, c, result_.summary.members[m].folds);
      }
      totals.add(writeValues(block, c, image + c));
    }
    if (channels > frame_.colours()) {
      readChannel(frame_.image(), block, channels - 1, samples_.code);
      for (int i = 0; i < block.area(); ++i)
        image[(i + 1) * channels - 1] = static_cast<Value>(samples_.code[i]);
    }
    return totals;
  }

 private:
  /// The fold number of the block's i-th code, from that of its phase.
  int sensorFold(Fold fold, int i) const {
    if (fold == kNoFold || std::isnan(samples_.code[i])) return kUnknownFold;
    return fold - (carries_.empty() ? 0 : carries_[i]);
  }

  /// Whether the block has no pedestal and no sample without a fold number, as nearly all have.
  bool isPlain(const Fold* folds, int count) const {
    int missing = 0;
    for (int i = 0; i < count; ++i) missing += folds[i] == kNoFold ? 1 : 0;
    return missing == 0 && carries_.empty() && !frame_.mayHaveHoles();
  }

  void writeFolds(const FoldPlane& plane, cv::Rect block, int channel, cv::Mat& target) const {
    const Fold* folds = &plane(block.tl());
    int* out = target.ptr<int>(block.y, block.x) + channel;
    const int stride = target.channels();
    for (int i = 0, count = block.area(); i < count; ++i) out[i * stride] = sensorFold(folds[i], i);
  }

  template <class Value>
  Totals writeValues(cv::Rect block, int channel, Value* image) const {
    const int colours = frame_.colours();
    const int channels = result_.image.channels();
    const double pedestal = frame_.pedestal(channel);
    const double floor = frame_.options().isSigned ? -HUGE_VAL : 0;
    const Fold* folds = &solution_.folds[channel](block.tl());
    int* foldsOut = result_.folds.ptr<int>(block.y, block.x) + channel;
    const float* confidence = &solution_.confidence[channel](block.tl());
    float* confidenceOut = result_.confidence.ptr<float>(block.y, block.x) + channel;
    const float* filled = solution_.filled.empty() ? nullptr : &solution_.filled[channel](block.tl());
    const int count = block.area();
    if (isPlain(folds, count)) {
      for (int i = 0; i < count; ++i) {
        foldsOut[i * colours] = folds[i];
        image[i * channels] =
            static_cast<Value>(std::max(samples_.rate[i] * folds[i] + samples_.code[i], floor));
        confidenceOut[i * colours] = confidence[i];
      }
      return totalsOf(folds, confidence, count);
    }
    Totals totals;
    for (int i = 0; i < count; ++i) {
      const int fold = sensorFold(folds[i], i);
      foldsOut[i * colours] = fold;
      double value = NAN;
      if (fold != kUnknownFold) {
        value =
            samples_.rate[i] * fold + samples_.code[i] - (samples_.pattern.empty() ? 0 : samples_.pattern[i]);
        totals.add({1, fold != 0 ? 1 : 0, 1.0 - confidence[i], fold, fold});
      } else if (filled != nullptr) {
        value = filled[i] * frame_.largestRate(channel) + frame_.origin(channel);
      }
      image[i * channels] = static_cast<Value>(std::max(value - pedestal, floor));
      confidenceOut[i * colours] = fold != kUnknownFold ? confidence[i] : 0;
    }
    return totals;
  }

  const Frame& frame_;
  const Solution& solution_;
  Result& result_;
  Frame::Samples samples_;
  std::vector<int> carries_;
};

/// Green speaks for a colour image.
void summariseSensor(const Frame& frame, const Solution& solution, Summary& summary) {
  const int channel = frame.colours() / 2;
  const double rate = frame.largestRate(channel);
  const Options& options = frame.options();
  summary.whiteLevel = options.whiteLevel;
  summary.shotNoise = options.shotNoise;
  summary.readNoise = options.readNoise;
  if (summary.whiteLevel < 0 && !solution.white.empty()) {
    const double white = solution.white[channel] * rate + frame.origin(channel);
    summary.whiteLevel = frame.image().depth() < CV_32F ? std::round(white) : white;
  }
  if (solution.noise.empty() || !solution.noise[channel].isKnown()) return;
  if (summary.shotNoise < 0) summary.shotNoise = solution.noise[channel].shot * rate;
  if (summary.readNoise < 0) summary.readNoise = std::sqrt(solution.noise[channel].floor) * rate;
}

void summarise(const Solution& solution, const Totals& totals, Summary& summary) {
  const auto observed = static_cast<double>(totals.observed);
  summary.foldedShare = static_cast<double>(totals.folded) / observed;
  summary.expectedWrong = totals.wrong / observed;
  summary.minFold = totals.minFold;
  summary.maxFold = totals.maxFold;
  summary.levelOpen = solution.levelOpen;
  summary.seconds = solution.seconds;
  summary.alignments = solution.alignments;
  std::vector<Warning> warnings = solution.warnings;
  if (summary.expectedWrong > kDoubtfulShare) {
    warnings.push_back(
        {"doubtful", concat("the result is doubtful: about ", std::lround(100 * summary.expectedWrong),
                            "% of the fold numbers are expected to be wrong")});
  }
  if (summary.levelOpen && totals.folded > 0) {
    warnings.push_back(
        {"level-open",
         "the folds leave the absolute level open, so the whole image may be off by whole folds: "
         "`darkLevel`, `maxFold` or `anchors` would fix it",
         false});
  }
  for (const Warning& warning : warnings) {
    summary.warnings.push_back(warning.text);
    summary.warningCodes.push_back(warning.code);
    summary.doubtful = summary.doubtful || warning.isDoubt;
  }
}

}  // namespace

Result resultOf(const Frame& frame, const Solution& solution) {
  const cv::Size size = frame.image().size();
  const bool isDouble = frame.options().doublePrecision;
  Result result;
  result.image = allocate(size, CV_MAKETYPE(isDouble ? CV_64F : CV_32F, frame.image().channels()));
  result.folds = allocate(size, CV_32SC(frame.colours()));
  result.confidence = allocate(size, CV_32FC(frame.colours()));
  for (const Reconstruction& member : solution.members) {
    result.summary.members.push_back(
        {member.epsilon, member.components,
         frame.options().keepMembers ? cv::Mat(size, result.folds.type()) : cv::Mat()});
  }

  const std::vector<cv::Rect> blocks = blocksOf(size);
  std::vector<Totals> parts(blocks.size());
  parallelWorkers(static_cast<int>(blocks.size()), [&](auto next) {
    BlockWriter writer(frame, solution, result);
    for (int item = next(); item >= 0; item = next()) {
      parts[item] = isDouble ? writer.write<double>(blocks[item]) : writer.write<float>(blocks[item]);
    }
  });
  Totals totals;
  for (const Totals& part : parts) totals.add(part);
  summariseSensor(frame, solution, result.summary);
  summarise(solution, totals, result.summary);
  return result;
}

}  // namespace unfold
