#include "batch/resume.hpp"

#include <sys/xattr.h>

#include <algorithm>
#include <fstream>
#include <map>
#include <set>

#include "support/text.hpp"

namespace unfold::cli {
namespace {

namespace fs = std::filesystem;

constexpr const char* kLabelName = "user.unfold.made-with";

/// It tells one frame from another, without reading all the inputs of a batch that is already done.
std::string fingerprintOf(const fs::path& path) {
  constexpr std::uintmax_t kEndBytes = 1 << 16;
  std::error_code error;
  const std::uintmax_t size = fs::file_size(path, error);
  if (error) return "none";
  std::ifstream file(path, std::ios::binary);
  const auto count = static_cast<std::streamsize>(std::min(size, kEndBytes));
  std::string ends(2 * count, '\0');
  file.read(ends.data(), count).seekg(-count, std::ios::end).read(ends.data() + count, count);
  return checksumOf(concat(size, ends));
}

fs::file_time_type timeOf(const fs::path& path) {
  std::error_code ignored;
  return fs::last_write_time(path, ignored);
}

/// What any change of a file changes.
std::string stateOf(const fs::path& path) {
  std::error_code ignored;
  return concat(fs::file_size(path, ignored), " ", timeOf(path).time_since_epoch().count(), "\n");
}

/// What an existing output says of itself.
struct Finding {
  /// Empty if it has none, as those of release 0.1 have not.
  std::string record;
  std::vector<double> lambda = {};
};

/// Throws if the file is damaged.
Finding examine(const fs::path& path) {
  std::string label(1 << 16, '\0');
  label.resize(std::max<ssize_t>(0, ::getxattr(path.c_str(), kLabelName, label.data(), label.size())));
  Finding found{label.substr(label.find('\n') + 1)};
  if (label.starts_with(stateOf(path))) return found;
  ImageReader reader(path);
  for (int page = 0; page < reader.pages(); ++page) {
    const Image image = reader.read(page);
    if (!image.madeWith.empty()) found.record = image.madeWith;
    found.lambda = image.lambda;
  }
  return found;
}

std::map<std::string, std::string> wordsOf(const std::string& record) {
  std::map<std::string, std::string> words;
  for (const std::string_view word : split(record, ' ')) {
    const size_t equals = word.find('=');
    words[std::string(word.substr(0, equals))] = word.substr(equals + 1);
  }
  return words;
}

std::string differenceOf(const std::string& oldRecord, const std::string& newRecord) {
  std::map<std::string, std::string> before = wordsOf(oldRecord);
  std::map<std::string, std::string> now = wordsOf(newRecord);
  if (before["input"] != now["input"]) return "made from another input";
  for (const auto& word : before) now.try_emplace(word.first);
  std::vector<std::string> changes;
  for (const auto& [name, value] : now) {
    const std::string& old = before[name];
    if (old == value) continue;
    const bool isChecksum = old.starts_with('#') || value.starts_with('#');
    changes.push_back(old.empty()     ? concat("without --", name)
                      : isChecksum    ? concat(value.empty() ? "with --" : "with another --", name)
                      : old == "true" ? concat("with --", name)
                                      : concat("with --", name, " ", old));
  }
  return changes.empty() ? "" : "made " + join(changes, ", and ");
}

}  // namespace

Provenance::Provenance(const Recipe& recipe, const std::optional<Rate>& rate)
    : recipe_(recipe), rate_(rate), settings_(recipe.settings(rate)) {}

std::string Provenance::recordOf(const Task& task) const {
  return concat(settings_, "input=#", fingerprintOf(task.input));
}

void Provenance::label(const Task& task, const std::string& record) {
  for (const fs::path& output : task.outputs.files(1)) {
    const std::string label = stateOf(output) + record;
    ::setxattr(output.c_str(), kLabelName, label.data(), label.size(), 0);
  }
}

std::string Provenance::faultOf(const fs::path& output, const Task& task, const std::string& record) const {
  if (timeOf(output) < timeOf(task.input)) return "older than its input";
  Finding found;
  try {
    found = examine(output);
  } catch (const cv::Exception& error) {
    return concat("unreadable (", error.err.substr(std::min(error.err.size(), output.native().size() + 2)),
                  ")");
  }
  if (!found.record.empty()) return differenceOf(found.record, record);
  for (const fs::path& file : recipe_.files()) {
    if (!file.empty() && timeOf(output) < timeOf(file)) return "older than " + file.string();
  }
  const bool statesRate = !found.lambda.empty() && recipe_.writing.scale == 0;
  return statesRate && rate_ && found.lambda != rate_->lambda ? "made with --lambda " + rateText(found.lambda)
                                                              : "";
}

std::optional<std::string> Provenance::reasonToRedo(const Task& task) const {
  const std::vector<fs::path> outputs = task.outputs.files(1);
  std::error_code ignored;
  if (!std::ranges::all_of(outputs, [&](const fs::path& file) { return fs::is_regular_file(file, ignored); }))
    return "";
  // An input that has been cleared away cannot be done again.
  const bool isGone = !fs::exists(task.input, ignored);
  const std::string record = recordOf(task);
  for (const fs::path& output : outputs) {
    const std::string fault = isGone ? "" : faultOf(output, task, record);
    if (!fault.empty()) return concat(output.string(), ": ", fault);
  }
  return std::nullopt;
}

std::string Provenance::checkGuess(const fs::path& folder, const std::vector<Task>& tasks) const {
  if (!rate_ || rate_->origin != Rate::Origin::Codes || tasks.empty()) return "";
  std::set<fs::path> planned;
  for (const Task& task : tasks) planned.insert(task.outputs.image);
  std::pair<fs::file_time_type, fs::path> newest{fs::file_time_type::min(), {}};
  std::error_code error;
  for (fs::directory_iterator entry(folder, error); !error && entry != fs::directory_iterator();
       entry.increment(error)) {
    const fs::path& path = entry->path();
    if (path.extension() == tasks[0].outputs.image.extension() && !planned.contains(path))
      newest = std::max(newest, {timeOf(path), path});
  }
  try {
    if (!fs::is_regular_file(newest.second, error)) return "";
    const Finding found = examine(newest.second);
    const std::string earlier =
        found.record.empty() ? rateText(found.lambda) : wordsOf(found.record)["lambda"];
    if (earlier.empty() || earlier == rateText(rate_->lambda)) return "";
    return concat(newest.second.string(), ": made with lambda ", earlier,
                  ", but the codes of this run suggest ", rateText(rate_->lambda),
                  "; give --lambda or --bits if the camera is the same");
  } catch (const cv::Exception&) {
    return "";
  }
}

}  // namespace unfold::cli
