#include "job/unfolder.hpp"

#include <cmath>

#include "support/interrupt.hpp"
#include "unfold/pixels.hpp"

namespace unfold::cli {
namespace {

/// A page without data, which is common in a stack of maps, does not cost the other pages their results.
bool passesOverEmptyPage(Frame& frame) {
  const cv::Mat& codes = frame.folded.pixels;
  if (frame.page < 0 || isInteger(codes.depth())) return false;
  const int colours = colourChannels(codes);
  if (survey(codes).nans < static_cast<long long>(codes.total()) * colours) return false;
  const int depth = frame.options.doublePrecision ? CV_64F : CV_32F;
  frame.result = {cv::Mat(codes.size(), CV_MAKETYPE(depth, frame.options.demosaic ? 3 : codes.channels()),
                          cv::Scalar::all(NAN)),
                  cv::Mat(codes.size(), CV_32SC(colours), cv::Scalar::all(kUnknownFold)),
                  cv::Mat::zeros(codes.size(), CV_32FC(colours)),
                  {}};
  frame.warnings.add("page-empty", frame.name + ": no sample has a value");
  return true;
}

}  // namespace

void Unfolder::unfold(Frame& frame, const std::function<void(double)>& done) {
  if (passesOverEmptyPage(frame)) return;
  const Progress progress = [&](double share) {
    done(share);
    return !interrupted();
  };
  frame.unfoldWith([&] {
    const SideInfo side = recipe_.sideFor(frame.folded);
    if (!recipe_.sequence) return recover(frame.folded.pixels, frame.options, side, progress);
    Sequence& film = films_.try_emplace(frame.folded.source.film, frame.options).first->second;
    return film.next(frame.folded.pixels, side, progress);
  });
}

void Unfolder::rehearse(Frame& frame) const {
  if (passesOverEmptyPage(frame)) return;
  if (frame.options.model.empty()) frame.options.preset = Preset::Fast;
  frame.unfoldWith([&] {
    try {
      recover(frame.folded.pixels, frame.options, recipe_.sideFor(frame.folded),
              [](double done) { return done == 0; });
    } catch (const Cancelled&) {
      // It has got past its checks.
    }
    return Result();
  });
}

}  // namespace unfold::cli
