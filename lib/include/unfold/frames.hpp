#pragma once

#include <memory>
#include <span>
#include <vector>

#include "unfold/recover.hpp"

// Unfolding with more than one frame. Both ways use the auto method, and keep the rules of recover.hpp.

namespace unfold {

/// One of several frames of the same scene. The camera may have moved a little.
struct Exposure {
  cv::Mat folded;
  /// Like Options::lambda, which stands in for it when it is empty.
  std::vector<double> lambda = {};
  /// A guess of the light that it gathered, in any unit common to the frames: time multiplied by gain.
  double exposure = 1;
};

/// Unfolds the first of two or more frames with the help of the others, which have its size and channels but
/// other rates or exposures. The result is in the units of the first frame and congruent with it, so that
/// should be the longest exposure. Their motion, exposure, offset and noise are measured, and
/// Summary::alignments reports them. Where no other frame matches, the first is unfolded as by recover().
///
/// Anchors and Options::maxFold speak of the first frame. The mask, the dark frame and the black level hold
/// for every frame. A lambda map is refused.
UNFOLD_API Result merge(std::span<const Exposure> frames, const Options& options, const SideInfo& side = {},
                        const Progress& progress = {});

/// Unfolds the frames of a film in order, each with the help of the one before. It follows motion and
/// changes of exposure, so short frames help the long ones of a film that alternates. It starts afresh at a
/// cut or at a frame of another size. It keeps a few planes of the size of one frame, however long the film.
/// One thread at a time may use an object.
class UNFOLD_API Sequence {
 public:
  explicit Sequence(Options options);
  Sequence(Sequence&&) noexcept;
  Sequence& operator=(Sequence&&) noexcept;
  ~Sequence();

  /// Like recover(). A call that throws leaves the sequence as it was.
  Result next(const cv::Mat& folded, const SideInfo& side = {}, const Progress& progress = {});

 private:
  struct State;
  std::unique_ptr<State> state_;
};

}  // namespace unfold
