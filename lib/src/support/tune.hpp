#pragma once

#include <cstdlib>

namespace unfold {

/// A constant that is still being tuned, which the environment may override.
inline double tune(const char* name, double value) {
  const char* text = std::getenv(name);
  return text != nullptr ? std::strtod(text, nullptr) : value;
}

}  // namespace unfold
