#include "batch/inputs.hpp"

#include <glob.h>

#include <algorithm>
#include <map>
#include <set>

#include "support/common_options.hpp"
#include "support/text.hpp"
#include "unfold/file_errors.hpp"

namespace unfold::cli {
namespace {

namespace fs = std::filesystem;

bool hasImageSuffix(const fs::path& path, bool raw) {
  // JPEG is among them so that it is refused with its reason, not passed over.
  static const std::set<std::string> images{".png", ".exr", ".tif", ".tiff", ".stk", ".btf", ".tf8", ".npy",
                                            ".npz", ".pgm", ".ppm", ".pnm",  ".pfm", ".hdr", ".jpg", ".jpeg"};
  const std::string suffix = lowerCase(path.extension().string());
  return images.contains(suffix) ||
         (raw && (suffix.starts_with(".raw") || suffix == ".bin" || suffix == ".dat"));
}

/// Sorts with each run of digits as a number, so that frame2 comes before frame10.
void sortByNumber(std::vector<fs::path>& paths) {
  constexpr size_t kWidth = 20;
  std::vector<std::pair<std::string, fs::path>> keyed;
  for (const fs::path& path : paths) {
    std::string key;
    for (std::string_view rest = path.native(); !rest.empty();) {
      const size_t digits = std::min(rest.size(), rest.find_first_not_of("0123456789"));
      if (digits > 0) key.append(kWidth - std::min(digits, kWidth), '0');
      key += rest.substr(0, std::max<size_t>(digits, 1));
      rest.remove_prefix(std::max<size_t>(digits, 1));
    }
    keyed.emplace_back(key, path);
  }
  std::sort(keyed.begin(), keyed.end());
  std::transform(keyed.begin(), keyed.end(), paths.begin(), [](const auto& item) { return item.second; });
}

/// The names in a folder, after `folder` as it is spelled.
std::vector<fs::path> entriesOf(const fs::path& folder) {
  std::vector<fs::path> entries;
  std::error_code error;
  for (fs::directory_iterator entry(folder.empty() ? "." : folder, error);
       !error && entry != fs::directory_iterator(); entry.increment(error)) {
    entries.push_back(folder / entry->path().filename());
  }
  if (error) fail(folder.string(), ": cannot read: ", error.message());
  sortByNumber(entries);
  return entries;
}

class Finder {
 public:
  Finder(bool recursive, bool raw, const std::vector<fs::path>& excluded) : recursive_(recursive), raw_(raw) {
    for (const fs::path& path : excluded) {
      if (!path.empty()) excluded_.insert(identityOf(path));
    }
  }

  void addFileOrFolder(const fs::path& path) {
    std::error_code ignored;
    if (fs::is_directory(path, ignored)) {
      if (excluded_.contains(identityOf(path))) {
        fail(path.string(),
             ": the results go to this folder too, and a rerun would take them for inputs; "
             "choose another, or name the inputs by a glob");
      }
      addFolder(path, {});
    } else {
      add(path, {});
    }
  }

  void addGlob(const std::string& pattern) {
    glob_t matches{};
    ::glob(pattern.c_str(), GLOB_NOSORT, nullptr, &matches);
    std::vector<fs::path> paths(matches.gl_pathv, matches.gl_pathv + matches.gl_pathc);
    ::globfree(&matches);
    if (paths.empty()) fail(pattern, ": no file matches");
    sortByNumber(paths);
    for (const fs::path& path : paths) {
      if (!excluded_.contains(identityOf(path))) addFileOrFolder(path);
    }
  }

  void addFrames(const fs::path& word, const FramePattern& pattern, const std::optional<FrameRange>& range) {
    std::set<long long> numbers;
    for (const fs::path& path : entriesOf(pattern.prefix.substr(0, pattern.prefix.rfind('/') + 1))) {
      const std::optional<long long> number = pattern.numberOf(path.native());
      if (number && (!range || (*number >= range->first && *number <= range->last))) numbers.insert(*number);
    }
    if (numbers.empty()) fail(word.string(), ": no file matches", range ? " within --frames" : "");
    for (const long long number : numbers) {
      if (add(pattern.name(number), {})) inPattern_.insert(found_.files.size() - 1);
    }
    reportGaps(word.string(), numbers, range.value_or(FrameRange{*numbers.begin(), *numbers.rbegin()}));
  }

  void addList(const fs::path& list) {
    const std::string text = readText(list);
    const fs::path folder = list.parent_path();
    if (text.find_first_not_of(" \t\n") == std::string::npos) fail(inputName(list), ": the list is empty");
    int number = 0;
    for (const std::string_view line : split(text, '\n')) {
      ++number;
      std::error_code ignored;
      if (trim(line).empty()) continue;
      // A name that really has quotes, a # or spaces at its ends is taken as it is.
      if (fs::exists(folder / line, ignored)) {
        addFileOrFolder(folder / line);
      } else if (!trim(line).starts_with('#')) {
        const fs::path path = folder / unquote(trim(line));
        if (!fs::exists(path, ignored))
          naming(concat(inputName(list), ": line ", number), [&] { checkUtf8(line); });
        addFileOrFolder(path);
      }
    }
  }

  FoundInputs finish() {
    std::map<std::string, std::set<long long>> sequences;
    for (size_t i = 0; i < found_.files.size(); ++i) {
      const fs::path& path = found_.files[i].path;
      const std::string stem = path.stem().string();
      const size_t end = stem.find_last_of("0123456789") + 1;
      if (end == 0 || inPattern_.contains(i)) continue;
      const size_t start = stem.find_last_not_of("0123456789", end - 1) + 1;
      const fs::path name = path.parent_path() /
                            concat(stem.substr(0, start), "*", stem.substr(end), path.extension().string());
      if (const auto number = frameNumber(stem.substr(start, end - start)))
        sequences[name.string()].insert(*number);
    }
    for (const auto& [name, numbers] : sequences) {
      // Sparser numbers are dates or serial numbers, not frames.
      const FrameRange range{*numbers.begin(), *numbers.rbegin()};
      if (range.last - range.first + 1 < 2 * std::ssize(numbers)) reportGaps(name, numbers, range);
    }
    return std::move(found_);
  }

 private:
  bool add(const fs::path& path, const fs::path& below) {
    const bool isNew = seen_.insert(path.lexically_normal()).second;
    if (isNew) found_.files.push_back({path, below / path.filename()});
    return isNew;
  }

  void addFolder(const fs::path& folder, const fs::path& below) {
    for (const fs::path& path : entriesOf(folder)) {
      std::error_code ignored;
      if (path.filename().native().starts_with('.') || excluded_.contains(identityOf(path))) continue;
      if (fs::is_directory(path, ignored)) {
        // Links to folders could lead in a circle.
        if (recursive_ && !fs::is_symlink(path, ignored)) addSubfolder(path, below / path.filename());
      } else if (hasImageSuffix(path, raw_) && !fs::is_other(path, ignored)) {
        add(path, below);
      } else {
        ++found_.passedOver;
      }
    }
  }

  void addSubfolder(const fs::path& folder, const fs::path& below) {
    try {
      addFolder(folder, below);
    } catch (const cv::Exception& error) {
      found_.warnings.push_back(error.err);
    }
  }

  void reportGaps(const std::string& name, std::set<long long> numbers, FrameRange range) {
    constexpr size_t kMostListed = 20;
    const long long missing = range.last - range.first + 1 - std::ssize(numbers);
    if (missing == 0) return;
    std::vector<std::string> gaps;
    long long next = range.first;
    numbers.insert(range.last + 1);
    for (const long long number : numbers) {
      if (number > next) gaps.push_back(number == next + 1 ? concat(next) : concat(next, "-", number - 1));
      next = number + 1;
    }
    if (gaps.size() > kMostListed) {
      gaps.resize(kMostListed);
      gaps.emplace_back("...");
    }
    found_.missing += missing;
    found_.warnings.push_back(concat(name, ": ", counted(missing, "frame"), " missing: ", join(gaps, ", ")));
  }

  bool recursive_;
  bool raw_;
  std::set<std::string> excluded_;
  std::set<fs::path> seen_;
  /// The indices of the files whose gaps addFrames() has reported.
  std::set<size_t> inPattern_;
  FoundInputs found_;
};

}  // namespace

void InputSearch::declare(Arguments& arguments) {
  arguments.positionals("INPUTS", words_,
                        "Files, folders, quoted globs, or patterns like frame%04d.png or frame.####.png");
  arguments.group("Inputs");
  arguments.file("list", list_,
                 "Further inputs, one to a line and relative to FILE's folder; - is standard input");
  arguments.flag("recursive", recursive_, "Search subfolders too, and make them again in the output")
      .shortForm('r');
  arguments.custom(
      "frames", "FIRST-LAST", [this](const std::string& text) { frames_ = FrameRange::parse(text); },
      "The frame numbers that a pattern stands for; otherwise all that exist");
}

FoundInputs InputSearch::find(bool raw, const std::vector<fs::path>& excluded) const {
  if (words_.empty() && list_.empty())
    throw UsageError("INPUTS or --list is missing; see unfold batch --help");
  Finder finder(recursive_, raw, excluded);
  bool usedFrames = false;
  for (const fs::path& word : words_) {
    if (word == "-") throw UsageError("a batch cannot read an image from -; give names through --list -");
    std::error_code ignored;
    const bool exists = fs::exists(word, ignored);
    const std::optional<FramePattern> pattern = FramePattern::parse(word.lexically_normal().native());
    if (!exists && pattern) {
      finder.addFrames(word, *pattern, frames_);
      usedFrames = true;
    } else if (!exists && word.native().find_first_of("*?[") != std::string::npos) {
      finder.addGlob(word.native());
    } else {
      finder.addFileOrFolder(word);
    }
  }
  if (frames_ && !usedFrames) throw UsageError("--frames needs an input pattern like frame%04d.png");
  if (!list_.empty()) finder.addList(list_);
  return finder.finish();
}

}  // namespace unfold::cli
