#pragma once

#include <filesystem>
#include <string>

#include "batch/tasks.hpp"

namespace unfold::cli {

/// "shard 2/8; ", which starts the tally of one of several shards. Otherwise empty.
std::string nameOf(const Shard& shard);

/// The name of a shard's report: `path` with the shard's number at any %d. If another shard has taken that
/// name, it is one like report.2-of-8.html. A free name is taken at once, by a page that stands in until the
/// report is written.
std::filesystem::path claimReport(const std::filesystem::path& path, const Shard& shard);

/// Whether `path` is a report, and not such a stand-in.
bool isFinishedReport(const std::filesystem::path& path);

}  // namespace unfold::cli
