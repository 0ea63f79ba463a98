#include "unfold/fusion.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>
#include <opencv2/core/utility.hpp>

#include "unfold/rate.hpp"
#include "unfold/recover.hpp"

namespace unfold {
namespace {

using Fold = short;
/// The ballot of a reconstruction that has no value at a sample.
constexpr Fold kNoFold = -kMaxFold - 1;

void check(const std::vector<cv::Mat>& images, const FuseOptions& options) {
  if (images.empty()) fail("there are no reconstructions to fuse");
  for (size_t i = 0; i < images.size(); ++i) {
    const cv::Mat& image = images[i];
    if (image.empty() || image.dims > 2 || image.channels() > 4 || image.total() > kMaxPixels) {
      fail("reconstruction ", i + 1, " must be an image of 1 to 4 channels and 1 to ", kMaxPixels, " pixels");
    }
    if (image.size() != images[0].size() || colourChannels(image) != colourChannels(images[0])) {
      fail("reconstruction ", i + 1, " is ", image.cols, "x", image.rows, "x", colourChannels(image),
           ", but the first is ", images[0].cols, "x", images[0].rows, "x", colourChannels(images[0]));
    }
  }
  if (!(options.tolerance >= 0 && options.tolerance <= 0.5)) {
    fail("tolerance is ", options.tolerance, ", but must be from 0 to 0.5");
  }
  const std::vector<double>& weights = options.weights;
  if (weights.empty()) return;
  if (weights.size() != images.size())
    fail("there are ", weights.size(), " weights for ", images.size(), " reconstructions");
  for (const double weight : weights) {
    if (!(weight >= 0 && std::isfinite(weight))) fail("a weight is ", weight, ", but must be at least 0");
  }
  const double total = std::accumulate(weights.begin(), weights.end(), 0.0);
  if (!(total > 0 && std::isfinite(total))) fail("the weights add up to ", total, ", but must be above 0");
}

cv::Mat1d planeOf(const cv::Mat& image, int channel, const cv::Range& rows = cv::Range::all()) {
  cv::Mat plane;
  cv::extractChannel(image.rowRange(rows), plane, channel);
  plane.convertTo(plane, CV_64F);
  return plane;
}

/// The vote on one colour channel.
class ChannelVote {
 public:
  ChannelVote(const std::vector<cv::Mat>& images, const RateField& rates, int channel)
      : images_(images), rates_(rates), channel_(channel), shifts_(images.size()) {}

  /// Fold numbers are counted from the first finite value of each sample, since the folded image is not at
  /// hand.
  void countFolds(double tolerance) {
    cv::Mat1d base = planeOf(images_[0], channel_);
    for (size_t member = 0; member < images_.size(); ++member) {
      cv::Mat1s& folds = ballots_.emplace_back(base.size(), kNoFold);
      for (int y = 0; y < base.rows; ++y) {
        const cv::Mat1d values = row(member, y);
        for (int x = 0; x < base.cols; ++x) {
          if (!std::isfinite(values(x))) continue;
          if (!std::isfinite(base(y, x))) base(y, x) = values(x);
          const double apart = (values(x) - base(y, x)) / rates_(y, x, channel_);
          const double whole = std::rint(apart);
          if (!(std::abs(apart - whole) <= tolerance)) {
            fail("reconstruction ", member + 1, " is not an unfolding of the same image: at x = ", x,
                 ", y = ", y, " it is ", values(x), " against ", base(y, x), ", which is not whole folds of ",
                 rates_(y, x, channel_), " apart");
          }
          folds(y, x) = checked(whole, member);
        }
      }
    }
  }

  /// Shifts each reconstruction by the commonest difference from the first; of equals, by the smallest.
  void align() {
    for (size_t member = 1; member < ballots_.size(); ++member) {
      std::vector<int> counts(2 * kMaxFold + 1);
      Fold* folds = ballots_[member][0];
      const Fold* first = ballots_[0][0];
      const size_t total = ballots_[0].total();
      for (size_t i = 0; i < total; ++i) {
        if (folds[i] != kNoFold && first[i] != kNoFold) ++counts[kMaxFold - folds[i]];
      }
      int& shift = shifts_[member];
      for (int size = 1; size <= kMaxFold; ++size) {
        for (const int candidate : {size, -size}) {
          if (counts[kMaxFold + candidate] > counts[kMaxFold + shift]) shift = candidate;
        }
      }
      for (size_t i = 0; i < total; ++i) {
        if (folds[i] != kNoFold) folds[i] = checked(folds[i] + shift, member);
      }
    }
  }

  /// Each sample takes the value of the first reconstruction that voted for its winner, so nothing is
  /// rounded.
  void decide(std::vector<double> weights, Fused& fused) const {
    weights.resize(ballots_.size(), 1);
    const double total = std::accumulate(weights.begin(), weights.end(), 0.0);
    cv::Mat1d winners(ballots_[0].size(), NAN);
    cv::Mat1f agreement(winners.size(), 0);
    cv::parallel_for_(cv::Range(0, winners.rows), [&](const cv::Range& rows) {
      for (int y = rows.start; y < rows.end; ++y) {
        std::vector<double> most(winners.cols, -total);
        for (size_t member = 0; member < ballots_.size(); ++member) {
          if (weights[member] == 0) continue;
          const cv::Mat1d values = row(member, y);
          for (int x = 0; x < winners.cols; ++x) {
            const Fold candidate = ballots_[member](y, x);
            if (candidate == kNoFold || 2 * most[x] > total) continue;
            double support = 0;
            for (size_t other = member; other < ballots_.size(); ++other)
              support += ballots_[other](y, x) == candidate ? weights[other] : 0;
            // Sums such as 0.1 + 0.2 and 0.3 must tie.
            if (support <= most[x] + 1e-12 * total) continue;
            most[x] = support;
            agreement(y, x) = static_cast<float>(support / total);
            winners(y, x) = values(x) + shifts_[member] * rates_(y, x, channel_);
          }
        }
      }
    });
    cv::Mat plane;
    winners.convertTo(plane, fused.image.depth());
    cv::insertChannel(plane, fused.image, channel_);
    cv::insertChannel(agreement, fused.agreement, channel_);
    for (size_t member = 0; member < shifts_.size(); ++member)
      fused.shifts[member].push_back(shifts_[member]);
  }

 private:
  cv::Mat1d row(size_t member, int y) const { return planeOf(images_[member], channel_, {y, y + 1}); }

  static Fold checked(double folds, size_t member) {
    if (std::abs(folds) > kMaxFold) {
      fail("reconstruction ", member + 1, " is ", folds, " folds from another, past the limit of ", kMaxFold);
    }
    return static_cast<Fold>(folds);
  }

  const std::vector<cv::Mat>& images_;
  const RateField& rates_;
  int channel_;
  std::vector<int> shifts_;
  std::vector<cv::Mat1s> ballots_;
};

}  // namespace

Fused fuse(const std::vector<cv::Mat>& reconstructions, const FuseOptions& options) {
  check(reconstructions, options);
  const cv::Mat& first = reconstructions[0];
  const RateField rates(options.lambda, options.lambdaMap, first);
  const bool wide = std::any_of(reconstructions.begin(), reconstructions.end(), [](const cv::Mat& image) {
    return image.depth() == CV_32S || image.depth() == CV_64F;
  });
  Fused fused;
  first.convertTo(fused.image, wide ? CV_64F : CV_32F);
  fused.agreement.create(first.size(), CV_32FC(colourChannels(first)));
  fused.shifts.resize(reconstructions.size());
  for (int channel = 0; channel < colourChannels(first); ++channel) {
    ChannelVote channelVote(reconstructions, rates, channel);
    channelVote.countFolds(options.tolerance);
    if (options.align) channelVote.align();
    channelVote.decide(options.weights, fused);
  }
  return fused;
}

}  // namespace unfold
