#include "batch/batch_survey.hpp"

#include <algorithm>
#include <mutex>

#include "batch/workers.hpp"
#include "job/frame.hpp"
#include "support/console.hpp"
#include "support/interrupt.hpp"
#include "unfold/file_errors.hpp"

namespace unfold::cli {
namespace {

/// Calls visit(image, page) on the first `most` images of a file.
template <class Visit>
void visitImages(const Task& task, const Recipe& recipe, int most, Visit visit) {
  // A pipe can be read only once.
  if (isStream(task.input)) return;
  try {
    ImageInput input(task.input, recipe.reading);
    for (int page = 0; page < std::min(most, input.count()) && !interrupted(); ++page)
      naming(input.name(), [&] { visit(Frame(input, page).folded, page); });
  } catch (const cv::Exception&) {
    // The file's own turn will report this.
  }
}

}  // namespace

BatchSurvey surveyBatch(const std::vector<Task>& tasks, Recipe& recipe) {
  std::vector<std::filesystem::path> inputs(tasks.size());
  std::ranges::transform(tasks, inputs.begin(), &Task::input);
  recipe.settleAlignment(inputs);
  BatchSurvey found{recipe.givenRate()};
  for (size_t i = 0; i < tasks.size() && (!found.rate || found.pixels == 0) && !interrupted(); ++i) {
    visitImages(tasks[i], recipe, 1, [&](const Image& image, int) {
      found.pixels = image.pixels.total();
      if (recipe.side.lambdaMap.empty()) found.rate = rateOfFile(image, recipe.options);
    });
  }
  if (!found.rate || found.rate->origin != Rate::Origin::Codes) return found;

  ProgressBar bar("Finding lambda");
  std::mutex mutex;
  std::optional<CodeSurvey> codes;
  runOnThreads(tasks.size(), imagesAtOnce(tasks.size(), found.pixels), [&](size_t task) {
    visitImages(tasks[task], recipe, kMaxPages, [&](const Image& image, int page) {
      const std::optional<Rate> own = rateOfFile(image, recipe.options);
      const std::lock_guard lock(mutex);
      if (own && own->origin == Rate::Origin::Codes)
        (codes ? *codes : codes.emplace()).add(image, static_cast<long long>(task) * kMaxPages + page);
    });
    bar.update(static_cast<double>(task) / tasks.size());
  });
  if (codes) found.rate = codes->rate(recipe.options);
  return found;
}

}  // namespace unfold::cli
