#pragma once

#include <filesystem>
#include <string>
#include <vector>

#include "support/arguments.hpp"
#include "unfold/files.hpp"

namespace unfold::cli {

/// The options that every command with an output has.
struct CommonOptions {
  bool json = false;
  bool noClobber = false;

  /// Declares --threads, --json, --quiet and --no-clobber. The first and third take effect by themselves.
  void declare(Arguments& arguments);

  /// To be called before the work. Refuses an output that is an input or another output, that cannot be
  /// written, that exists under --no-clobber, or that shares standard output with --json. Empty paths are
  /// passed over.
  void checkOutputs(const std::vector<std::filesystem::path>& outputs,
                    const std::vector<std::filesystem::path>& inputs) const;
  /// An empty set, whose commit() honours --no-clobber.
  OutputSet outputs() const { return OutputSet(!noClobber); }
};

/// The same for all the names and links of one file, even of one that does not exist yet.
std::string identityOf(const std::filesystem::path& path);

/// Refuses an output that is an input or another output, under whatever name or descriptor. Empty paths are
/// passed over.
void checkDistinct(const std::vector<std::filesystem::path>& outputs,
                   const std::vector<std::filesystem::path>& inputs);

}  // namespace unfold::cli
