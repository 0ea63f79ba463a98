#pragma once

#include <filesystem>
#include <map>
#include <mutex>
#include <set>
#include <string>
#include <tuple>
#include <vector>

#include "job/frame.hpp"
#include "unfold/files.hpp"

namespace unfold::cli {

/// A self-contained HTML page with a row for each image, the most doubtful first. Pictures wait on disk until
/// commit(), so memory does not grow with them. Any thread may add a row.
class Report {
 public:
  /// The page lists those of `arguments` that were given.
  Report(const std::filesystem::path& path, const Arguments& arguments);

  /// `order` is the file's place in the batch, which settles ties.
  void add(size_t order, const Frame& frame);
  void addFailure(size_t order, const std::string& name, const std::string& message);
  void commit(const std::string& tally);

 private:
  /// Rows are shown by rising rank.
  struct Rank {
    /// Minus the share expected to be wrong, less 1 if the result is doubtful. -3 for a failure.
    double trust;
    size_t order;
    int page;

    bool operator<(const Rank& other) const {
      return std::tie(trust, order, page) < std::tie(other.trust, other.order, other.page);
    }
  };

  /// A piece of HTML in the spool.
  struct Piece {
    std::uint64_t start = 0;
    size_t length = 0;
  };

  struct Row {
    std::string name;
    std::string verdict;
    /// Its size and rate, by their labels.
    std::map<std::string, std::string> facts = {};
    std::vector<std::string> remarks = {};
    std::string figures = {};
    Piece smallPictures = {};
    Piece largePictures = {};
  };

  /// What several rows have in common, which the page says once.
  struct Shared {
    std::map<std::string, std::string> facts;
    /// The number of each note, by its text.
    std::map<std::string, int> notes;
    std::string notesHtml;
  };

  /// Whether a row of this rank can still end on the first page.
  bool joinsFirstPage(Rank rank);
  Piece spool(const std::string& html);
  Shared findShared() const;
  std::string rowHtml(const Row& row, const Shared& shared, bool large);

  std::filesystem::path path_;
  std::string settings_;
  std::mutex mutex_;
  OutputFile spool_;
  std::map<Rank, Row> rows_;
  std::set<Rank> firstPage_;
};

}  // namespace unfold::cli
