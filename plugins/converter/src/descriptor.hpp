#pragma once

#include <unistd.h>

#include <filesystem>
#include <utility>

namespace unfold::converter {

class Descriptor {
 public:
  explicit Descriptor(int number) : number_(number) {}
  Descriptor(const Descriptor&) = delete;
  Descriptor& operator=(const Descriptor&) = delete;
  ~Descriptor() {
    if (number_ >= 0) ::close(number_);
  }
  operator int() const { return number_; }
  int release() { return std::exchange(number_, -1); }

 private:
  int number_;
};

/// The number of this process's descriptor that `path` names or links to, or -1.
int descriptorNamed(const std::filesystem::path& path);

/// A copy of `descriptor` above 2, so that it cannot take the place of a closed standard stream.
int duplicate(int descriptor);

/// Like open(), but above 2, and a copy of the descriptor if `path` names one or is "-".
int openPath(const std::filesystem::path& path, int flags);

}  // namespace unfold::converter
