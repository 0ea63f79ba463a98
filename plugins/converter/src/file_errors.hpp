#pragma once

#include <filesystem>
#include <new>
#include <string>

#include "support/fail.hpp"

namespace unfold {

/// What a message calls the file that is read from `path`.
inline std::string inputName(const std::filesystem::path& path) {
  return path == "-" ? "standard input" : path.string();
}

inline std::string outputName(const std::filesystem::path& path) {
  return path == "-" ? "standard output" : path.string();
}

/// Returns work(), and puts `name` in front of the message of any error in it.
template <class Work>
auto naming(const std::string& name, Work work) {
  try {
    return work();
  } catch (const cv::Exception& error) {
    if (error.err.starts_with(name + ": ")) throw;
    fail(name, ": ", error.code == cv::Error::StsNoMem ? "out of memory" : error.err);
  } catch (const std::bad_alloc&) {
    fail(name, ": out of memory");
  }
}

}  // namespace unfold
