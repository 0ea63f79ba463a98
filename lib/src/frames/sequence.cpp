#include <utility>

#include "unfold/frames.hpp"

namespace unfold {

struct Sequence::State {
  Options options;
};

Sequence::Sequence(Options options) : state_(std::make_unique<State>(State{std::move(options)})) {}
Sequence::Sequence(Sequence&&) noexcept = default;
Sequence& Sequence::operator=(Sequence&&) noexcept = default;
Sequence::~Sequence() = default;

Result Sequence::next(const cv::Mat& folded, const SideInfo& side, const Progress& progress) {
  return recover(folded, state_->options, side, progress);
}

}  // namespace unfold
