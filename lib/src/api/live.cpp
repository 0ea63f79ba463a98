#include "unfold/live.hpp"

#include <optional>

#include "core/buffer_pool.hpp"
#include "unfold/frames.hpp"
#include "unfold/message.hpp"

namespace unfold {

struct Live::State {
  Options options;
  std::shared_ptr<BufferPool> pool = std::make_shared<BufferPool>();
  std::optional<Sequence> film = {};
};

Live::Live(Options options, bool sequence) : state_(new State{std::move(options)}) {
  checkOptions(state_->options);
  if (sequence) state_->film.emplace(state_->options);
}

Live::Live(Live&&) noexcept = default;
Live& Live::operator=(Live&&) noexcept = default;
Live::~Live() = default;

Result Live::next(const cv::Mat& folded, const SideInfo& side, const Progress& progress) {
  if (!state_) fail("this Live object has been moved from");
  state_->pool->startRound();
  const BufferPool::Use use(state_->pool.get());
  return state_->film ? state_->film->next(folded, side, progress)
                      : recover(folded, state_->options, side, progress);
}

}  // namespace unfold
