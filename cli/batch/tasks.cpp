#include "batch/tasks.hpp"

#include <map>

#include "support/common_options.hpp"
#include "support/text.hpp"

namespace unfold::cli {

namespace fs = std::filesystem;

std::vector<Task> planTasks(const std::vector<BatchInput>& inputs, const ResultPaths& folders,
                            const std::string& suffix, std::vector<fs::path> otherInputs,
                            const fs::path& report) {
  std::vector<Task> tasks;
  std::map<fs::path, fs::path> sources;
  std::vector<fs::path> written{report};
  for (const BatchInput& input : inputs) {
    const auto below = [&](const fs::path& folder, const std::string& ending) {
      return folder.empty() ? fs::path() : folder / fs::path(input.name).replace_extension(ending);
    };
    const ResultPaths outputs{below(folders.image, suffix), below(folders.confidence, suffix),
                              below(folders.folds, suffix), below(folders.preview, "png"),
                              ImageOutput::kLiteral};
    const auto [earlier, isNew] = sources.emplace(outputs.image, input.path);
    if (!isNew) {
      fail(earlier->second.string(), " and ", input.path.string(), " would both be written to ",
           outputs.image.string());
    }
    tasks.push_back({input.path, outputs});
    otherInputs.push_back(input.path);
    for (const fs::path& path : outputs.files(1)) written.push_back(path);
  }
  checkDistinct(written, otherInputs);
  return tasks;
}

Shard Shard::parse(std::string_view text) {
  const std::vector<std::string_view> numbers = split(text, '/');
  if (numbers.size() != 2) throw UsageError("--shard is '", text, "', but must be like 2/8");
  const int count = parseInteger(numbers[1], "N of --shard I/N", {1});
  return {parseInteger(numbers[0], "I of --shard I/N", {1, static_cast<double>(count)}), count};
}

}  // namespace unfold::cli
