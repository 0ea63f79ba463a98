#include "commands/commands.hpp"

#include <vector>

namespace unfold::cli {

std::span<const CommandInfo> commandTable() {
  static const std::vector<CommandInfo> table{};
  return table;
}

}  // namespace unfold::cli
