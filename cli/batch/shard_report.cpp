#include "batch/shard_report.hpp"

#include "support/console.hpp"
#include "support/frame_pattern.hpp"
#include "unfold/files.hpp"

namespace unfold::cli {
namespace {

namespace fs = std::filesystem;

constexpr std::string_view kStandIn = "<!DOCTYPE html>\n<title>Unfinished batch</title>\n<p>Not finished: ";

/// Whether the name is this shard's now.
bool claim(const fs::path& path, const Shard& shard) {
  std::error_code ignored;
  try {
    if (!fs::exists(path, ignored)) {
      OutputSet outputs(false);
      outputs.add(path).write(concat(kStandIn, nameOf(shard), "run it again with --skip-existing.</p>\n"));
      outputs.commit();
      return true;
    }
  } catch (const cv::Exception&) {
    if (!fs::exists(path, ignored)) throw;
  }
  return InputFile(path).bytes().find(nameOf(shard)) != std::string_view::npos;
}

}  // namespace

std::string nameOf(const Shard& shard) {
  return shard.count > 1 ? concat("shard ", shard.index, "/", shard.count, "; ") : "";
}

fs::path claimReport(const fs::path& path, const Shard& shard) {
  if (shard.count == 1 || isStream(path)) return path;
  if (const auto pattern = FramePattern::parse(path.native())) return pattern->name(shard.index);
  fs::path own =
      fs::path(path).replace_extension(concat(shard.index, "-of-", shard.count, path.extension().string()));
  if (claim(path, shard)) return path;
  note(concat(path.string(), " is the report of another shard or run, so this one's is ", own.string()));
  return own;
}

bool isFinishedReport(const fs::path& path) {
  std::error_code ignored;
  constexpr size_t kLongestStandIn = 200;
  return fs::is_regular_file(path, ignored) &&
         (fs::file_size(path, ignored) > kLongestStandIn || !InputFile(path).bytes().starts_with(kStandIn));
}

}  // namespace unfold::cli
