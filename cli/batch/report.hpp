#pragma once

#include <filesystem>
#include <mutex>
#include <string>
#include <vector>

#include "job/frame.hpp"
#include "unfold/files.hpp"

namespace unfold::cli {

/// A self-contained HTML page with a row for each image, the most doubtful first. Rows wait on disk until
/// commit(), so memory does not grow with their pictures. Any thread may add one.
class Report {
 public:
  /// The more `files`, the smaller the thumbnails.
  Report(const std::filesystem::path& path, size_t files);

  /// `order` is the file's place in the batch, which settles ties.
  void add(size_t order, const Frame& frame);
  void addFailure(size_t order, const std::string& name, const std::string& message);
  void commit(const std::string& tally);

 private:
  struct Row {
    /// The share expected to be wrong, plus 1 if the result is doubtful. 3 for a failure.
    double doubt;
    size_t order;
    std::uint64_t start;
    size_t length;
  };

  void addRow(double doubt, size_t order, const std::string& html);

  std::filesystem::path path_;
  int side_;
  std::mutex mutex_;
  OutputFile spool_;
  std::vector<Row> rows_;
};

}  // namespace unfold::cli
