#pragma once

#include <memory>
#include <span>
#include <string>
#include <string_view>

#include "support/arguments.hpp"

namespace unfold::cli {

enum class Exit { Done = 0, Failed = 1, Usage = 2, Doubtful = 3 };

/// One command of the program. Its members are the variables that declare() binds.
class Command {
 public:
  virtual ~Command() = default;
  virtual void declare(Arguments& arguments) = 0;
  /// Command lines for the end of the help, each indented by two spaces and ended by a line break.
  virtual std::string examples() const = 0;
  /// Throws UsageError for status 2, or anything else for status 1.
  virtual Exit run() = 0;
};

struct CommandInfo {
  /// One word, or two with a space between them. Empty for the main job.
  std::string_view name;
  std::string_view summary;
  std::unique_ptr<Command> (*create)();
};

std::span<const CommandInfo> commandTable();

std::unique_ptr<Command> createBatch();
std::unique_ptr<Command> createCompare();
std::unique_ptr<Command> createConvert();
std::unique_ptr<Command> createFold();
std::unique_ptr<Command> createFuse();
std::unique_ptr<Command> createGraph();
std::unique_ptr<Command> createInfo();
std::unique_ptr<Command> createLive();
std::unique_ptr<Command> createMerge();
std::unique_ptr<Command> createPlan();
std::unique_ptr<Command> createSeries();
std::unique_ptr<Command> createTrace();
std::unique_ptr<Command> createUnfold();

}  // namespace unfold::cli
