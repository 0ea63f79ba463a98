#pragma once

#include <cstdint>
#include <filesystem>
#include <memory>
#include <string_view>

namespace unfold::converter {

/// Bytes, and whatever keeps them alive.
struct Bytes : std::string_view {
  std::shared_ptr<const void> owner = {};
};

/// The bytes of an input. A large file is read piece by piece, so that one page of a long stack costs only
/// its own memory. It is not mapped, as a mapped file that shrinks kills the process.
class Content {
 public:
  explicit Content(Bytes bytes) : memory_(std::move(bytes)), size_(memory_.size()) {}
  /// Refuses more than `limit` bytes. Its errors do not name the file.
  static Content of(const std::filesystem::path& path, std::uint64_t limit = UINT64_MAX);

  std::uint64_t size() const { return size_; }
  /// These throw if the range ends past size().
  Content part(std::uint64_t start, std::uint64_t count) const;
  Bytes read(std::uint64_t start, std::uint64_t count) const;
  void copy(std::uint64_t start, size_t count, char* to) const;

  Bytes whole() const { return read(0, size_); }
  /// As much of the range as there is.
  Bytes upTo(std::uint64_t start, std::uint64_t count) const;

 private:
  void checkRange(std::uint64_t start, std::uint64_t count) const;

  Bytes memory_;
  std::uint64_t size_;
  std::shared_ptr<const class Descriptor> file_;
  std::uint64_t start_ = 0;
};

}  // namespace unfold::converter
