#pragma once

#include <string>
#include <vector>

#include "support/json.hpp"

namespace unfold::cli {

/// Lines for a person to read, each with the stable code of its kind.
class Warnings {
 public:
  /// An empty text is passed over. Options that it names as the library does become flags.
  void add(const std::string& code, const std::string& text);
  /// Each text gets `lead` in front.
  void add(const std::vector<std::string>& codes, const std::vector<std::string>& texts,
           const std::string& lead = "");
  void add(const Warnings& others);

  auto begin() const { return texts_.begin(); }
  auto end() const { return texts_.end(); }
  /// Sets "warnings" and "warning_codes".
  Json& describe(Json& json) const;

 private:
  std::vector<std::string> texts_;
  std::vector<std::string> codes_;
};

void warnAll(const Warnings& warnings);
void warnAll(const std::vector<std::string>& texts);

}  // namespace unfold::cli
