// Three-dimensional unwrapping as region merging, after Jenkinson's PRELUDE (2003), but with regions from a
// two-dimensional unfolding, and merged in Boruvka's rounds, so that the work is nearly linear in the
// samples.
#include "unfold/volume.hpp"

#include <algorithm>
#include <cmath>
#include <map>
#include <numeric>

#include "api/region_votes.hpp"
#include "core/inpaint.hpp"
#include "core/parallel.hpp"
#include "unfold/message.hpp"

namespace unfold {
namespace {

/// In folds. A sample is smooth if it is this close to all four neighbours. Under a third of the samples of
/// pure noise are, which is too few for them to join up.
constexpr float kSmoothStep = 0.33F;
/// The share of a scene that may lie under its darkest fold by mistake.
constexpr double kOutlierShare = 0.002;

void checkVolume(const std::vector<cv::Mat>& slices, const Options& options,
                 const std::vector<SideInfo>& sides) {
  if (slices.empty()) fail("the volume has no slices");
  for (const cv::Mat& slice : slices) {
    if (slice.channels() != 1) fail("a slice has ", slice.channels(), " channels, but must have 1");
    if (slice.size != slices[0].size) fail("the slices of a volume must have one size");
  }
  if (slices.size() * slices[0].total() > kMaxPixels)
    fail("the volume has ", slices.size() * slices[0].total(), " samples, and the limit is ", kMaxPixels);
  if (sides.size() > 1 && sides.size() != slices.size())
    fail("there are ", slices.size(), " slices, but side information for ", sides.size());
  const auto hasLevels = [](const SideInfo& side) { return !side.lambdaMap.empty() || !side.dark.empty(); };
  if (std::ranges::any_of(sides, hasLevels) || options.blackLevel > 0 || options.bayer != Bayer::None ||
      options.conceal)
    fail("a volume takes none of `lambdaMap`, `dark`, `blackLevel`, `bayer` and `conceal`");
}

/// The slices as they were unfolded alone, sample by sample.
class Volume {
 public:
  Volume(const std::vector<Result>& results, const std::vector<SideInfo>& sides, double rate)
      : width_(results[0].image.cols), area_(static_cast<int>(results[0].image.total())) {
    for (size_t z = 0; z < results.size(); ++z) {
      const SideInfo side = sides.empty() ? SideInfo() : sides[z % sides.size()];
      cv::Mat1f values;
      cv::Mat1f weights(results[z].image.size(), 1);
      cv::Mat1f anchors;
      results[z].image.convertTo(values, CV_32F, 1 / rate);
      values.setTo(NAN, results[z].folds == kUnknownFold);
      if (!side.weights.empty()) side.weights.convertTo(weights, CV_32F);
      if (!side.anchors.empty()) side.anchors.convertTo(anchors, CV_32F);
      for (int i = 0; i < area_; ++i) {
        if (!anchors.empty() &&
            (side.anchors.depth() < CV_32F ? anchors(i) != 0 : std::isfinite(anchors(i))) &&
            !std::isnan(values(i)))
          anchored_.push_back(size());
        value_.push_back(values(i));
        weight_.push_back(weights(i));
        confidence_.push_back(results[z].confidence.at<float>(i));
      }
    }
  }

  /// The whole folds to add to each sample, and the connected part that it is in. The part of the anchors is
  /// 0.
  RegionVotes::Outcome align() const {
    const std::vector<int> region = smoothRegions();
    RegionVotes votes(1 + *std::ranges::max_element(region));
    forEachEdge([&](int a, int b, bool withinSlice) {
      if (region[a] == region[b]) return;
      const float step = value_[a] - value_[b];
      const float folds = withinSlice ? 0 : std::round(step);
      // A step near half a fold could go either way, and so could any at a sample that its slice doubts.
      const float clarity = std::max(0.05F, 1 - 2 * std::abs(step - folds));
      const float trust =
          std::min(weight_[a], weight_[b]) * (0.05F + std::min(confidence_[a], confidence_[b]));
      votes.add(region[a], region[b], static_cast<int>(folds), clarity * trust);
    });
    for (const int i : anchored_) votes.add(0, region[i], 0, RegionVotes::kCertain);
    const RegionVotes::Outcome regions = std::move(votes).settle();
    RegionVotes::Outcome samples{region, region};
    for (int i = 0; i < size(); ++i) {
      samples.shift[i] = regions.shift[region[i]];
      samples.part[i] = regions.part[region[i]];
    }
    moveOutliers(samples.shift);
    return samples;
  }

 private:
  int size() const { return static_cast<int>(value_.size()); }

  /// Calls visit(a, b, withinSlice) for each pair of observed neighbours, with a < b.
  template <class Visit>
  void forEachEdge(Visit visit) const {
    for (int i = 0; i < size(); ++i) {
      if (std::isnan(value_[i])) continue;
      if ((i + 1) % width_ != 0 && !std::isnan(value_[i + 1])) visit(i, i + 1, true);
      if (i % area_ + width_ < area_ && !std::isnan(value_[i + width_])) visit(i, i + width_, true);
      if (i + area_ < size() && !std::isnan(value_[i + area_])) visit(i, i + area_, false);
    }
  }

  /// Numbers from 1 the connected sets of smooth samples in each slice, and each other observed sample.
  std::vector<int> smoothRegions() const {
    std::vector<bool> isSmooth(size(), true);
    forEachEdge([&](int a, int b, bool withinSlice) {
      if (withinSlice && std::abs(value_[a] - value_[b]) > kSmoothStep) isSmooth[a] = isSmooth[b] = false;
    });
    std::vector<int> label(size());
    std::iota(label.begin(), label.end(), 0);
    const auto root = [&](int i) {
      while (label[i] != i) i = label[i] = label[label[i]];
      return i;
    };
    forEachEdge([&](int a, int b, bool withinSlice) {
      if (!withinSlice || !isSmooth[a] || !isSmooth[b]) return;
      const auto [first, second] = std::minmax({root(a), root(b)});
      label[second] = first;
    });
    int count = 0;
    for (int i = 0; i < size(); ++i)
      label[i] = std::isnan(value_[i]) ? 0 : label[i] == i ? ++count : label[label[i]];
    return label;
  }

  /// A noisy sample was placed by its few clearest edges. The mean of all six neighbours knows better.
  void moveOutliers(std::vector<int>& shift) const {
    std::vector<float> pull(size());
    std::vector<float> total(size());
    forEachEdge([&](int a, int b, bool withinSlice) {
      const float step = value_[b] - value_[a] + static_cast<float>(shift[b] - shift[a]);
      // Slices that lie far apart have nothing to say of each other's noise.
      if (!withinSlice && std::abs(step) > 1.25F) return;
      pull[a] += weight_[b] * std::clamp(step, -1.0F, 1.0F);
      pull[b] -= weight_[a] * std::clamp(step, -1.0F, 1.0F);
      total[a] += weight_[b];
      total[b] += weight_[a];
    });
    for (const int i : anchored_) pull[i] = 0;
    for (int i = 0; i < size(); ++i) {
      if (std::abs(pull[i]) > total[i] / 2) shift[i] += pull[i] > 0 ? 1 : -1;
    }
  }

  int width_;
  int area_;
  /// In folds. NaN where unobserved.
  std::vector<float> value_;
  std::vector<float> weight_;
  std::vector<float> confidence_;
  std::vector<int> anchored_;
};

/// The folds to take off each part without anchors, by the rules of one image: its darkest samples get the
/// fold of the dark level, or its median gets fold 0 if it is signed.
std::map<int, int> levelsOf(const std::vector<Result>& results, const RegionVotes::Outcome& aligned,
                            const Options& options) {
  std::map<int, std::vector<float>> values;
  const double rate = options.lambda[0];
  size_t i = 0;
  for (const Result& result : results) {
    const cv::Mat1f image = result.image;
    for (const float value : image) {
      if (aligned.part[i] != 0) values[aligned.part[i]].push_back(value / rate + aligned.shift[i]);
      ++i;
    }
  }
  const bool byMedian = options.isSigned && options.darkLevel < 0;
  std::map<int, int> levels{{0, 0}};
  for (auto& [part, own] : values) {
    const auto at = own.begin() + cvFloor((byMedian ? 0.5 : kOutlierShare) * static_cast<double>(own.size()));
    std::ranges::nth_element(own, at);
    levels[part] = options.darkLevel >= 0 ? cvRound(*at - options.darkLevel / rate)
                                          : cvFloor(*at + (options.centered ? 0.5 : 0));
  }
  return levels;
}

/// `shift` has an entry for each sample of the slice.
void moveSlice(const int* shift, const Options& options, Result& result) {
  const int least = options.isSigned ? -kMaxFold : 0;
  const int most = options.maxFold >= 0 ? options.maxFold : kMaxFold;
  Summary& summary = result.summary;
  summary.minFold = most;
  summary.maxFold = least;
  cv::Mat1d image = result.image;
  double observed = 0;
  double folded = 0;
  for (int i = 0; i < static_cast<int>(image.total()); ++i) {
    int& fold = result.folds.at<int>(i);
    if (fold == kUnknownFold) continue;
    const int moved = std::clamp(fold + shift[i], least, most);
    image(i) += options.lambda[0] * (moved - fold);
    for (Member& member : summary.members) {
      if (!member.folds.empty()) member.folds.at<int>(i) += moved - fold;
    }
    fold = moved;
    summary.minFold = std::min(summary.minFold, fold);
    summary.maxFold = std::max(summary.maxFold, fold);
    observed += 1;
    folded += fold != 0 ? 1 : 0;
  }
  if (observed == 0) summary.minFold = summary.maxFold = 0;
  summary.foldedShare = folded / std::max(observed, 1.0);
  image.convertTo(result.image, options.doublePrecision ? CV_64F : CV_32F);
  if (options.fill && observed > 0) fillSmoothly(result.image, 1);
}

void dropLevelWarning(Summary& summary) {
  summary.levelOpen = false;
  const auto index = std::ranges::find(summary.warningCodes, "level-open") - summary.warningCodes.begin();
  if (index == std::ssize(summary.warningCodes)) return;
  summary.warningCodes.erase(summary.warningCodes.begin() + index);
  summary.warnings.erase(summary.warnings.begin() + index);
}

/// A masked volume often begins and ends with such slices, which recover() would refuse.
bool isUnobserved(const cv::Mat& slice, const SideInfo& side) {
  cv::Mat1b seen = cv::abs(cv::Mat1d(slice)) < HUGE_VAL;
  for (const cv::Mat& image : {side.mask, side.weights}) {
    if (image.size == slice.size && image.channels() == 1) seen &= cv::abs(cv::Mat1d(image)) > 0;
  }
  return cv::countNonZero(seen) == 0;
}

std::vector<Result> recoverSlices(const std::vector<cv::Mat>& slices, Options options,
                                  const std::vector<SideInfo>& sides, const Progress& progress) {
  // These speak of the whole volume.
  options.maxFold = -1;
  options.fill = false;
  options.doublePrecision = true;
  std::vector<Result> results(slices.size());
  std::mutex mutex;
  double done = 0;
  parallelFor(static_cast<int>(slices.size()), [&](int z) {
    const SideInfo side = sides.empty() ? SideInfo() : sides[z % sides.size()];
    const cv::Size size = slices[z].size();
    results[z] = !slices[z].empty() && isUnobserved(slices[z], side)
                     ? Result{cv::Mat1d(size, NAN), cv::Mat1i(size, kUnknownFold), cv::Mat1f(size, 0), {}}
                     : recover(slices[z], options, side);
    const std::lock_guard lock(mutex);
    if (progress && !progress(++done / static_cast<double>(slices.size() + 1))) throw Cancelled();
  });
  if (std::ranges::all_of(results, [](const Result& result) { return result.summary.members.empty(); }))
    fail("no sample of the volume is observed");
  return results;
}

}  // namespace

std::vector<Result> recoverVolume(const std::vector<cv::Mat>& slices, const Options& options,
                                  const std::vector<SideInfo>& sides, const Progress& progress) {
  checkVolume(slices, options, sides);
  std::vector<Result> results = recoverSlices(slices, options, sides, progress);
  RegionVotes::Outcome aligned = Volume(results, sides, options.lambda[0]).align();
  const std::map<int, int> levels = levelsOf(results, aligned, options);
  for (size_t i = 0; i < aligned.shift.size(); ++i) aligned.shift[i] -= levels.at(aligned.part[i]);

  const auto isFixed = [](const Result& result) {
    return !result.summary.members.empty() && !result.summary.levelOpen;
  };
  const bool hasLevel = levels.size() == 1 || (levels.size() == 2 && std::ranges::any_of(results, isFixed));
  parallelFor(static_cast<int>(slices.size()), [&](int z) {
    moveSlice(&aligned.shift[z * slices[0].total()], options, results[z]);
    if (hasLevel) dropLevelWarning(results[z].summary);
  });
  if (progress && !progress(1)) throw Cancelled();
  return results;
}

}  // namespace unfold
