#pragma once

#include <functional>
#include <limits>
#include <opencv2/core.hpp>
#include <string>
#include <vector>

#include "unfold/options.hpp"

// Rules common to the whole library:
// - Images have 1 to 4 channels: grey, grey and alpha, BGR, or BGRA. Alpha is never unfolded.
// - Bad arguments throw cv::Exception, whose `err` is one line that names the value and the rule.
// - Calls share no state, use cv::setNumThreads() threads, and give the same result for any number of them.

namespace unfold {

/// The most pixels in one image.
inline constexpr long long kMaxPixels = 1LL << 28;
/// The largest magnitude of a fold number.
inline constexpr int kMaxFold = 32767;
/// Stands for the fold number of a sample that has none or whose number is not known.
inline constexpr int kUnknownFold = std::numeric_limits<int>::min();

/// What is known beyond the folded image. Each is empty, or has the image's size and either one
/// channel or one for each of its channels. Any depth will do, and nothing is rescaled.
struct SideInfo {
  /// Known fold numbers. Integer depths: the number plus one, and 0 for unknown. Float: the number, or NaN.
  cv::Mat anchors;
  /// Zero marks an unobserved sample, as does NaN or infinity in the image.
  cv::Mat mask;
  /// A folding rate per pixel, in place of Options::lambda.
  cv::Mat lambdaMap;
  /// The codes of an exposure without light. They are subtracted from the result. They hold the black
  /// level already, so Options::blackLevel only counts for what it has above their median.
  cv::Mat dark;
  /// How far each sample can be trusted, such as its coherence or signal strength, in any unit. Only the
  /// ratios count. Zero marks an unobserved sample.
  cv::Mat weights = {};
};

/// One member of the vote: the reconstruction at one tolerance.
struct Member {
  double epsilon = 0;        ///< In units of lambda.
  long long components = 0;  ///< The size of its partition, over all channels.
  cv::Mat folds;             ///< Like Result::folds. Empty without Options::keepMembers.
};

/// How another frame was found to relate to the one that is unfolded.
struct Alignment {
  double exposure = 1;  ///< Its exposure over that of the unfolded frame.
  double offset = 0;    ///< What it adds to every value after that, in the input's units.
  cv::Point2d shift;    ///< Where it shows the unfolded frame's centre, less that centre, in pixels.
  double degrees = 0;   ///< Its rotation about that point, anticlockwise.
  double matched = 0;   ///< The share of the samples at which it helped.
};

struct Summary {
  struct Seconds {
    double evidence = 0;
    double partition = 0;
    double solve = 0;
    double vote = 0;
    double total = 0;
  };

  /// In the order of the vote, in which the earlier member wins a tie.
  std::vector<Member> members;
  double foldedShare = 0;    ///< The share of the observed samples whose fold number is not zero.
  double expectedWrong = 0;  ///< The share expected to be wrong: one minus the mean confidence.
  int minFold = 0;
  int maxFold = 0;
  /// The result should be looked at before it is used. `warnings` says why.
  bool doubtful = false;
  /// Nothing fixes the absolute level, so the whole image may be off by whole folds.
  bool levelOpen = false;
  /// One line each, for a person to read.
  std::vector<std::string> warnings;
  Seconds seconds;

  /// One for each warning: a short name of its kind, which stays the same in every release.
  std::vector<std::string> warningCodes = {};
  /// The values that were used, given or estimated, in the units of Options. Negative if none was found.
  double whiteLevel = -1;
  double shotNoise = -1;
  double readNoise = -1;
  /// Options::conceal was applied, so the image need not be congruent with the input.
  bool concealed = false;
  /// One for each other frame of a merge, or for each that helped a frame of a sequence.
  std::vector<Alignment> alignments = {};
};

struct Result {
  /// lambda * folds + folded, in the input's units and channels, with alpha copied. Unobserved samples
  /// are NaN unless the method recovers them or Options::fill is set.
  cv::Mat image;
  /// CV_32S, without alpha. kUnknownFold at unobserved samples.
  cv::Mat folds;
  /// CV_32F, without alpha: the estimated probability that the fold number is right.
  cv::Mat confidence;
  Summary summary;
};

/// Hears the share of the work done, from 0 to 1, one call at a time but from any thread.
/// Returning false cancels the work, and the call throws Cancelled.
using Progress = std::function<bool(double done)>;

struct UNFOLD_API Cancelled : cv::Exception {
  Cancelled() : cv::Exception(cv::Error::StsError, "cancelled", "", "", 0) {}
};

/// Finds the fold number of every sample of `folded`, which may have any depth.
UNFOLD_API Result recover(const cv::Mat& folded, const Options& options, const SideInfo& side = {},
                          const Progress& progress = {});

/// The library's version, such as "0.1.0".
UNFOLD_API std::string version();

}  // namespace unfold
