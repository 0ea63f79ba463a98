#include "support/common_options.hpp"

#include <sys/stat.h>
#include <unistd.h>

#include <algorithm>
#include <opencv2/core/utility.hpp>
#include <set>

#include "support/console.hpp"
#include "unfold/file_errors.hpp"

namespace unfold::cli {

namespace fs = std::filesystem;

namespace {

/// The identity of what a standard stream leads to.
std::string identityOfStream(int stream) {
  struct stat status {};
  return ::fstat(stream, &status) == 0 ? concat(status.st_dev, ":", status.st_ino) : "-";
}

std::string identityOfOutput(const fs::path& path) {
  return path == "-" ? identityOfStream(STDOUT_FILENO) : identityOf(path);
}

bool isNullDevice(const fs::path& path) {
  return path == "/dev/null";
}

}  // namespace

std::string identityOf(const fs::path& path) {
  struct stat status {};
  if (path == "-") return "-";
  if (::stat(path.c_str(), &status) == 0) return concat(status.st_dev, ":", status.st_ino);
  std::error_code error;
  const fs::path resolved = fs::weakly_canonical(fs::absolute(path), error);
  return (error ? fs::absolute(path) : resolved).string();
}

void CommonOptions::declare(Arguments& arguments) {
  arguments.group("General");
  const auto setThreads = [](const std::string& text) {
    const int threads = parseInteger(text, "--threads", {0, 1024});
    if (threads > 0) cv::setNumThreads(std::min(threads, cv::getNumberOfCPUs()));
  };
  arguments.custom("threads", "N", setThreads, "The most threads to use; 0 is all cores [0]");
  arguments.flag("json", json, "Print the results as JSON on standard output, one object to a line");
  arguments.flag("no-clobber", noClobber, "Refuse to replace an existing output");
  const auto quieten = [](const std::string& text) { setQuiet(text == "true"); };
  arguments.custom("quiet", "", quieten, "Print only warnings and errors on standard error")
      .shortForm('q')
      .kind = Argument::Kind::Flag;
}

void checkDistinct(const std::vector<fs::path>& outputs, const std::vector<fs::path>& inputs) {
  std::set<std::string> read;
  for (const fs::path& input : inputs) {
    // A terminal or socket may well carry both the input and the output.
    struct stat status {};
    const int failed = input == "-" ? ::fstat(STDIN_FILENO, &status) : ::stat(input.c_str(), &status);
    if (input.empty() || (failed == 0 && (S_ISCHR(status.st_mode) || S_ISSOCK(status.st_mode)))) continue;
    read.insert(input == "-" ? identityOfStream(STDIN_FILENO) : identityOf(input));
  }
  if (std::count(inputs.begin(), inputs.end(), "-") > 1) throw UsageError("only one input can be -");
  std::set<std::string> written;
  for (const fs::path& output : outputs) {
    if (output.empty() || isNullDevice(output)) continue;
    const std::string file = identityOfOutput(output);
    if (read.contains(file)) fail(outputName(output), ": this is an input, and is never written over");
    if (!written.insert(file).second) throw UsageError(output.string(), ": named as two different outputs");
  }
}

void CommonOptions::checkOutputs(const std::vector<fs::path>& outputs,
                                 const std::vector<fs::path>& inputs) const {
  checkDistinct(outputs, inputs);
  for (const fs::path& output : outputs) {
    if (output.empty() || isNullDevice(output)) continue;
    if (json && identityOfOutput(output) == identityOfStream(STDOUT_FILENO))
      throw UsageError("--json and the output ", output.string(), " cannot share standard output");
    std::error_code ignored;
    if (noClobber && !isStream(output) && fs::exists(output, ignored))
      fail(output.string(), ": exists, and --no-clobber was given");
    const OutputFile trial(output);
  }
}

}  // namespace unfold::cli
