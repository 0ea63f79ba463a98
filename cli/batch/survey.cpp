#include "batch/survey.hpp"

#include <mutex>

#include "batch/workers.hpp"
#include "job/frame.hpp"
#include "support/console.hpp"
#include "support/interrupt.hpp"

namespace unfold::cli {
namespace {

/// Calls visit(image) on the first `most` images of a file.
template <class Visit>
void visitImages(const Task& task, const Recipe& recipe, int most, Visit visit) {
  try {
    ImageInput input(task.input, recipe.reading);
    for (int page = 0; page < std::min(most, input.count()) && !interrupted(); ++page)
      visit(Frame(input, page).folded);
  } catch (const cv::Exception&) {
    // The file's own turn will report this.
  }
}

}  // namespace

BatchSurvey surveyBatch(const std::vector<Task>& tasks, const Recipe& recipe) {
  BatchSurvey found{recipe.givenRate()};
  for (size_t i = 0; i < tasks.size() && (!found.rate || found.pixels == 0) && !interrupted(); ++i) {
    visitImages(tasks[i], recipe, 1, [&](const Image& image) {
      found.pixels = image.pixels.total();
      if (!found.rate) found.rate = rateOfFile(image, recipe.options);
    });
  }
  if (!found.rate || found.rate->origin != Rate::Origin::Codes) return found;

  ProgressBar bar("Finding lambda");
  std::mutex mutex;
  std::vector<double>& lambda = found.rate->lambda;
  runOnThreads(tasks.size(), imagesAtOnce(tasks.size(), found.pixels), [&](size_t task) {
    visitImages(tasks[task], recipe, kMaxPages, [&](const Image& image) {
      const std::optional<Rate> own = rateOfFile(image, recipe.options);
      const std::lock_guard lock(mutex);
      if (own && own->origin == Rate::Origin::Codes) lambda = std::max(lambda, own->lambda);
    });
    bar.update(static_cast<double>(task) / tasks.size());
  });
  return found;
}

}  // namespace unfold::cli
