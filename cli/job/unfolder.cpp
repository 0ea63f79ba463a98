#include "job/unfolder.hpp"

#include "support/interrupt.hpp"

namespace unfold::cli {

void Unfolder::unfold(Frame& frame, const std::function<void(double)>& done) {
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
