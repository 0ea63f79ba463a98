#pragma once

#include <algorithm>
#include <array>
#include <vector>

#include "unfold/recover.hpp"

namespace unfold {

/// A folded image with all that tells what its codes mean. Making one checks their shapes against each other.
class Frame {
 public:
  /// One channel of a block of the image, in reading order.
  struct Samples {
    std::vector<double> code;  ///< NaN where unobserved.
    std::vector<double> rate;
    /// The dark frame less its median, which is taken off ahead of the unfolding. The median stays in until
    /// afterwards, so that noise around black does not wrap. Empty without a dark frame.
    std::vector<double> pattern;
  };

  /// The arguments must outlive the frame.
  Frame(const cv::Mat& image, const Options& options, const SideInfo& side);

  const cv::Mat& image() const { return image_; }
  const Options& options() const { return options_; }
  const SideInfo& side() const { return side_; }
  /// The channels other than alpha: 1 or 3.
  int colours() const { return image_.channels() < 3 ? 1 : 3; }
  double largestRate(int channel) const { return largestRate_[channel]; }
  bool hasManyRates() const { return hasManyRates_; }
  /// The value of no light, as it is during the unfolding.
  double pedestal(int channel) const {
    return options_.blackLevel > 0 ? std::max(options_.blackLevel, darkMedian_[channel])
                                   : darkMedian_[channel];
  }

  /// The value that is zero in a Problem. It lies a little under black, wherever in or above the first fold
  /// that is, so that a method finds the shadows where it expects them and their noise does not wrap.
  double origin(int channel) const;

  /// Whether read() can give NaN.
  bool mayHaveHoles() const {
    return image_.depth() >= CV_32F || !side_.mask.empty() || !side_.weights.empty() || !side_.dark.empty();
  }
  void read(cv::Rect block, int channel, Samples& samples) const;
  /// Whether the samples have weights, or a mask with values between zero and one.
  bool isWeighted() const { return fullWeight_ > 0; }
  /// From 0 to 1.
  void readWeights(cv::Rect block, int channel, std::vector<double>& weights) const;

 private:
  void findRates();
  void findFullWeight();
  void checkBlackLevel() const;

  const cv::Mat& image_;
  const Options& options_;
  const SideInfo& side_;
  std::array<double, 3> largestRate_ = {};
  std::array<double, 3> darkMedian_ = {};
  bool hasManyRates_ = false;
  double fullWeight_ = 0;
};

/// A block of one channel of an image of any depth, or of its only channel.
void readChannel(const cv::Mat& image, cv::Rect block, int channel, std::vector<double>& values);

}  // namespace unfold
