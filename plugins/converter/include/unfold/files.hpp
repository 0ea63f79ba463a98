#pragma once

#include <cstdint>
#include <cstdio>
#include <filesystem>
#include <memory>
#include <string>
#include <string_view>

#include "unfold/export.hpp"

// The path "-" stands for standard input or output. Errors are cv::Exception, and name the file and the
// cause.

namespace unfold {

/// The whole content of a file or pipe. A large file is mapped into memory, not copied.
class UNFOLD_API InputFile {
 public:
  /// Refuses more than `limit` bytes.
  explicit InputFile(const std::filesystem::path& path, std::uint64_t limit = UINT64_MAX);

  std::string_view bytes() const { return bytes_; }

 private:
  std::shared_ptr<const void> owner_;
  std::string_view bytes_;
};

/// A file that appears under its name whole or not at all. It is written under a hidden name beside the final
/// one, and renamed by commit(). The hidden file of a killed process goes when the same name is next written.
/// Pipes and devices are buffered in memory, and get their bytes at commit().
class UNFOLD_API OutputFile {
 public:
  /// A file in memory alone, for read() to read back.
  OutputFile() = default;
  explicit OutputFile(const std::filesystem::path& path);
  OutputFile(const OutputFile&) = delete;
  OutputFile& operator=(const OutputFile&) = delete;
  /// Leaves nothing behind unless commit() has succeeded.
  ~OutputFile();

  // These do not throw, so C libraries and destructors may call them. check() and commit() report a failure.
  void write(std::string_view bytes) noexcept;
  /// Returns the number of bytes read.
  std::size_t read(char* bytes, std::size_t count) noexcept;
  void seek(std::uint64_t position) noexcept;
  std::uint64_t position() const noexcept { return position_; }
  std::uint64_t size() const noexcept { return size_; }

  /// Throws if a write has failed, as on a full disk.
  void check() const;
  void commit();

 private:
  void sendBuffer();

  std::filesystem::path path_;
  std::filesystem::path target_;
  std::filesystem::path temporary_;
  std::FILE* file_ = nullptr;
  std::string buffer_;
  std::uint64_t position_ = 0;
  std::uint64_t size_ = 0;
  int error_ = 0;
};

}  // namespace unfold
