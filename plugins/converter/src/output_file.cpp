#include <fcntl.h>
#include <sys/file.h>
#include <sys/stat.h>
#include <sys/xattr.h>

#include <algorithm>
#include <cerrno>
#include <system_error>
#include <tuple>

#include "descriptor.hpp"
#include "unfold/file_errors.hpp"
#include "unfold/files.hpp"

namespace unfold {
namespace {

namespace fs = std::filesystem;
using converter::Descriptor;

constexpr int kMostWriters = 1000;

[[noreturn]] void failToWrite(const fs::path& path, int error) {
  fail(outputName(path), ": cannot write: ", std::generic_category().message(error));
}

bool isNamed(int descriptor, const fs::path& name) {
  struct stat opened {};
  struct stat named {};
  return ::fstat(descriptor, &opened) == 0 && ::lstat(name.c_str(), &named) == 0 &&
         opened.st_dev == named.st_dev && opened.st_ino == named.st_ino;
}

fs::path hiddenName(const fs::path& target, int attempt) {
  // File systems allow 255 bytes in a name.
  return target.parent_path() / concat(".", target.filename().string().substr(0, 200), ".", attempt, ".part");
}

/// A writer locks its hidden file, so one that can be locked was left by a process that died.
void removeIfAbandoned(const fs::path& name) {
  const Descriptor file(::open(name.c_str(), O_WRONLY | O_NOFOLLOW | O_NONBLOCK | O_CLOEXEC));
  if (file >= 0 && ::flock(file, LOCK_EX | LOCK_NB) == 0 && isNamed(file, name)) ::unlink(name.c_str());
}

/// Creates and locks a hidden file beside `target`. Returns -1 with errno set on failure.
int createBeside(const fs::path& target, fs::path& name) {
  for (int attempt = 0; attempt < kMostWriters; ++attempt) {
    name = hiddenName(target, attempt);
    removeIfAbandoned(name);
    // A process that died in commit() has left the file that it replaced under the next name.
    removeIfAbandoned(hiddenName(target, attempt + 1));
    Descriptor file(converter::openPath(name, O_RDWR | O_CREAT | O_EXCL));
    if (file < 0 && errno != EEXIST) return -1;
    if (file < 0) continue;
    ::flock(file, LOCK_EX);
    if (isNamed(file, name)) return file.release();
  }
  errno = EEXIST;
  return -1;
}

/// A hidden second name for `target`. Empty, with errno set, if there is no such file or no hard links.
fs::path linkBeside(const fs::path& target) {
  for (int attempt = 1; attempt < kMostWriters; ++attempt) {
    fs::path name = hiddenName(target, attempt);
    if (::link(target.c_str(), name.c_str()) == 0) return name;
    if (errno != EEXIST) break;
  }
  return {};
}

/// Access control lists are among the extended attributes. Ours speak of the old content.
void inherit(int file, const fs::path& from, const struct stat& old) {
  if (::fchown(file, old.st_uid, old.st_gid) != 0) std::ignore = ::fchown(file, -1, old.st_gid);
  ::fchmod(file, old.st_mode & 0777);
  constexpr size_t kLongestValue = 1 << 16;
  std::string names(kLongestValue, '\0');
  names.resize(std::max<ssize_t>(0, ::listxattr(from.c_str(), names.data(), names.size())));
  for (size_t at = 0; at < names.size(); at = names.find('\0', at) + 1) {
    const std::string name = names.substr(at, names.find('\0', at) - at);
    if (name.starts_with("user.unfold.") || name.starts_with("security.")) continue;
    std::string value(kLongestValue, '\0');
    const ssize_t length = ::getxattr(from.c_str(), name.c_str(), value.data(), value.size());
    if (length >= 0) ::fsetxattr(file, name.c_str(), value.data(), length, 0);
  }
}

/// Like rename(), but fails with EEXIST if `to` exists.
int renameToFreeName(const fs::path& from, const fs::path& to) {
  if (::renameat2(AT_FDCWD, from.c_str(), AT_FDCWD, to.c_str(), RENAME_NOREPLACE) == 0) return 0;
  // NFS lacks that flag, and some file systems lack hard links too.
  if (errno != EEXIST && ::link(from.c_str(), to.c_str()) == 0) return ::unlink(from.c_str());
  if (errno != EEXIST && ::access(to.c_str(), F_OK) != 0) return ::rename(from.c_str(), to.c_str());
  errno = EEXIST;
  return -1;
}

}  // namespace

OutputFile::OutputFile(const fs::path& path) : path_(path) {
  if (path.empty()) fail("the name of an output file is empty");
  if (path == "-" || converter::descriptorNamed(path) >= 0) {
    const Descriptor file(converter::openPath(path, O_WRONLY));
    if (file < 0 || (::fcntl(file, F_GETFL) & O_ACCMODE) == O_RDONLY) failToWrite(path, EBADF);
    return;
  }
  struct stat old {};
  const bool exists = ::stat(path.c_str(), &old) == 0;
  if (!exists && errno != ENOENT) failToWrite(path, errno);
  if (exists && S_ISDIR(old.st_mode)) failToWrite(path, EISDIR);
  if (exists && ::access(path.c_str(), W_OK) != 0) failToWrite(path, errno);
  if (exists && !S_ISREG(old.st_mode)) return;

  // The rename must replace the file that a link points to, not the link.
  target_ = path;
  for (std::error_code ignored; fs::is_symlink(target_, ignored);) {
    target_ = target_.parent_path() / fs::read_symlink(target_, ignored);
  }
  Descriptor file(createBeside(target_, temporary_));
  struct stat created {};
  if (file < 0 || ::fstat(file, &created) != 0) failToWrite(path, errno);
  inode_ = created.st_ino;
  if (exists) inherit(file, target_, old);
  file_ = ::fdopen(file, "w+b");
  if (file_ == nullptr) {
    ::unlink(temporary_.c_str());
    failToWrite(path, ENOMEM);
  }
  file.release();
}

OutputFile::~OutputFile() {
  if (ownsTemporary()) ::unlink(temporary_.c_str());
  if (!backup_.empty()) ::unlink(backup_.c_str());
  if (file_ != nullptr) std::fclose(file_);
  unlock();
}

void OutputFile::write(std::string_view bytes) noexcept {
  if (error_ == 0 && file_ != nullptr) {
    if (!bytes.empty() && std::fwrite(bytes.data(), 1, bytes.size(), file_) != bytes.size()) error_ = errno;
  } else if (error_ == 0) {
    try {
      if (position_ > buffer_.size()) buffer_.resize(position_);
      buffer_.replace(position_, bytes.size(), bytes);
    } catch (const std::exception&) {
      error_ = ENOMEM;
    }
  }
  position_ += bytes.size();
  size_ = std::max(size_, position_);
}

std::size_t OutputFile::read(char* bytes, std::size_t count) noexcept {
  // A C stream must be positioned between writing and reading.
  seek(position_);
  if (error_ != 0 || position_ >= size_ || (file_ == nullptr && position_ >= buffer_.size())) return 0;
  count = file_ != nullptr ? std::fread(bytes, 1, count, file_) : buffer_.copy(bytes, count, position_);
  seek(position_ + count);
  return count;
}

void OutputFile::seek(std::uint64_t position) noexcept {
  position_ = position;
  if (error_ == 0 && file_ != nullptr && ::fseeko(file_, static_cast<off_t>(position), SEEK_SET) != 0) {
    error_ = errno;
  }
}

void OutputFile::check() const {
  if (error_ != 0) failToWrite(path_, error_);
}

void OutputFile::finish() {
  check();
  if (file_ == nullptr) return;
  // Closing reports late errors, and this copy of the descriptor holds the lock until the rename.
  lock_ = converter::duplicate(::fileno(file_));
  // EINVAL: the file system has no way to sync.
  if (std::fflush(file_) != 0 || (::fsync(::fileno(file_)) != 0 && errno != EINVAL)) error_ = errno;
  if (std::fclose(std::exchange(file_, nullptr)) != 0 && error_ == 0) error_ = errno;
  check();
}

void OutputFile::unlock() {
  if (lock_ >= 0) ::close(std::exchange(lock_, -1));
}

/// Once unlocked, the hidden file may be taken for abandoned, and its name go to another writer.
bool OutputFile::ownsTemporary() const {
  struct stat status {};
  if (temporary_.empty()) return false;
  return file_ != nullptr || lock_ >= 0 ||
         (::lstat(temporary_.c_str(), &status) == 0 && status.st_ino == inode_ &&
          static_cast<std::uint64_t>(status.st_size) == size_);
}

void OutputFile::publish(bool replace, bool undoable) {
  if (temporary_.empty()) return;
  if (!ownsTemporary()) fail(outputName(path_), ": cannot write: another run is writing this name too");
  if (replace && undoable) backup_ = linkBeside(target_);
  isNew_ = !replace || (undoable && backup_.empty() && errno == ENOENT);
  if ((replace ? ::rename(temporary_.c_str(), target_.c_str()) : renameToFreeName(temporary_, target_)) != 0)
    failToWrite(path_, errno);
  temporary_.clear();
  unlock();
}

void OutputFile::undo() noexcept {
  if (!temporary_.empty()) return;
  if (isNew_) ::unlink(target_.c_str());
  if (!backup_.empty() && ::rename(backup_.c_str(), target_.c_str()) == 0) backup_.clear();
}

void OutputFile::sendBuffer() {
  if (path_.empty() || !target_.empty()) return;
  const Descriptor file(converter::openPath(path_, O_WRONLY));
  if (file < 0 || !writeFully(file, buffer_)) failToWrite(path_, errno);
}

void OutputFile::commit() {
  finish();
  publish(true, false);
  sendBuffer();
}

void OutputFile::removeAbandoned(const fs::path& path) {
  for (const int attempt : {0, 1}) removeIfAbandoned(hiddenName(path, attempt));
}

void OutputSet::finish(OutputFile& file) {
  constexpr size_t kMostLocks = 16;
  file.finish();
  if (files_.size() > kMostLocks) file.unlock();
}

void OutputSet::commit() {
  for (OutputFile& file : files_) file.finish();
  try {
    for (size_t i = files_.size(); i > 0; --i) files_[i - 1].publish(replace_, files_.size() > 1);
    for (OutputFile& file : files_) file.sendBuffer();
  } catch (...) {
    for (OutputFile& file : files_) file.undo();
    throw;
  }
  for (OutputFile& file : files_) {
    if (!file.backup_.empty()) ::unlink(std::exchange(file.backup_, {}).c_str());
  }
}

}  // namespace unfold
