#include "job/unfolder.hpp"

#include "support/interrupt.hpp"

namespace unfold::cli {

void Unfolder::unfold(Frame& frame, const std::function<void(double)>& done) {
  const Progress progress = [&](double share) {
    done(share);
    return !interrupted();
  };
  frame.unfoldWith([&] {
    if (!recipe_.sequence) return recover(frame.folded.pixels, frame.options, recipe_.side, progress);
    if (!film_) film_.emplace(frame.options);
    return film_->next(frame.folded.pixels, recipe_.side, progress);
  });
}

}  // namespace unfold::cli
