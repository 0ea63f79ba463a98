#pragma once

#include <filesystem>
#include <new>
#include <stdexcept>
#include <string>

#include "unfold/message.hpp"

namespace unfold {

/// What a message calls a file. Its name may hold a line break, at which cv::Exception would lay the message
/// out anew.
inline std::string fileName(const std::filesystem::path& path) {
  std::string name;
  for (const char letter : path.native())
    name += letter == '\n' ? std::string("\\x0a") : std::string(1, letter);
  return name;
}

inline std::string inputName(const std::filesystem::path& path) {
  return path == "-" ? "standard input" : fileName(path);
}

inline std::string outputName(const std::filesystem::path& path) {
  return path == "-" ? "standard output" : fileName(path);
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
  } catch (const std::runtime_error& error) {
    // Thread pools report in this way that there is no room for a stack.
    const bool noThread = std::string_view(error.what()).find("temporarily unavailable") != std::string::npos;
    if (!noThread) throw;
    fail(name, ": out of memory or threads: ", error.what());
  }
}

}  // namespace unfold
