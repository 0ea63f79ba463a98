#pragma once

#include <filesystem>
#include <optional>
#include <string>
#include <vector>

#include "support/arguments.hpp"
#include "support/frame_pattern.hpp"

namespace unfold::cli {

struct BatchInput {
  std::filesystem::path path;
  /// Its name below the output folder: the file's own, after the subfolders that a recursive search went
  /// through.
  std::filesystem::path name;
};

struct FoundInputs {
  std::vector<BatchInput> files;
  /// One line for each numbered sequence with frames missing, and for each subfolder that cannot be read.
  std::vector<std::string> warnings;
  long long missing = 0;
  /// The files in folders that do not have an image's suffix.
  int passedOver = 0;
};

/// The ways to name a batch's inputs.
class InputSearch {
 public:
  void declare(Arguments& arguments);
  const std::filesystem::path& list() const { return list_; }

  /// Numbered names come in the order of their numbers. Folders give their raw frames only if `raw`. Searches
  /// leave out the files and folders of `excluded`.
  FoundInputs find(bool raw, const std::vector<std::filesystem::path>& excluded) const;

 private:
  std::vector<std::filesystem::path> words_;
  std::filesystem::path list_;
  std::optional<FrameRange> frames_;
  bool recursive_ = false;
};

}  // namespace unfold::cli
