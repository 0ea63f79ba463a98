#pragma once

#include <cstdint>
#include <cstdio>
#include <deque>
#include <filesystem>
#include <memory>
#include <string>
#include <string_view>

#include "unfold/export.hpp"

// The path "-" stands for standard input or output. Names such as /dev/stdout and /dev/fd/3 stand for those
// descriptors, from their present position on. Errors are cv::Exception, and name the file and the cause.

namespace unfold {

/// Whether `path` is "-", a descriptor, a pipe or a device, and so is written in place.
UNFOLD_API bool isStream(const std::filesystem::path& path);

/// Reads until it has `count` bytes or the input ends, and waits if the descriptor is non-blocking. Returns
/// the number read, or -1 with errno set. A signal that has a handler ends the wait.
UNFOLD_API std::ptrdiff_t readFully(int descriptor, char* bytes, std::size_t count) noexcept;
/// Writes likewise. Returns false with errno set.
UNFOLD_API bool writeFully(int descriptor, std::string_view bytes) noexcept;

/// The whole content of a file or pipe.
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
/// one, synced, and renamed by commit(). The hidden file of a killed process goes when the same name is next
/// written. A file that is replaced passes on its mode, owner and extended attributes, as far as the process
/// may set them. Streams are buffered in memory, and get their bytes at commit().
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

  /// Removes what a killed writer of `path` has left beside it.
  static void removeAbandoned(const std::filesystem::path& path);

 private:
  friend class OutputSet;

  /// Syncs and closes the hidden file.
  void finish();
  void unlock();
  bool ownsTemporary() const;
  void publish(bool replace, bool undoable);
  void undo() noexcept;
  void sendBuffer();

  std::filesystem::path path_;
  std::filesystem::path target_;
  std::filesystem::path temporary_;
  /// A second name for the file that publish() has replaced.
  std::filesystem::path backup_;
  std::FILE* file_ = nullptr;
  int lock_ = -1;
  std::uint64_t inode_ = 0;
  bool isNew_ = false;
  std::string buffer_;
  std::uint64_t position_ = 0;
  std::uint64_t size_ = 0;
  int error_ = 0;
};

/// The outputs of one run: all of them appear, or every name keeps what it had.
class UNFOLD_API OutputSet {
 public:
  /// Without `replace`, commit() fails if a name is taken, however late that happened.
  explicit OutputSet(bool replace = true) : replace_(replace) {}

  /// The file lives as long as the set. Its own commit() must not be called.
  OutputFile& add(const std::filesystem::path& path) { return files_.emplace_back(path); }
  /// Closes a file that is complete, so that a set may hold more of them than a process may have open.
  void finish(OutputFile& file);
  /// The first file that was added appears last, so if it exists, the others do. Streams follow.
  void commit();

 private:
  bool replace_;
  std::deque<OutputFile> files_;
};

}  // namespace unfold
