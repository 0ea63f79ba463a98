#include "unfold/files.hpp"

#include <fcntl.h>
#include <sys/file.h>
#include <sys/mman.h>
#include <sys/stat.h>
#include <unistd.h>

#include <algorithm>
#include <cerrno>
#include <system_error>
#include <utility>

#include "unfold/file_errors.hpp"

namespace unfold {
namespace {

namespace fs = std::filesystem;

/// Larger files are mapped, so that one page of a long stack costs only its own memory.
constexpr std::uint64_t kLargestCopied = 64 << 20;
/// A pipe has no size to check beforehand, and may never end.
constexpr std::uint64_t kLongestPipe = 1ULL << 32;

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

[[noreturn]] void failToRead(const fs::path& path, int error) {
  fail(inputName(path), ": cannot read: ", std::generic_category().message(error));
}

[[noreturn]] void failToWrite(const fs::path& path, int error) {
  fail(outputName(path), ": cannot write: ", std::generic_category().message(error));
}

bool isNamed(int descriptor, const fs::path& name) {
  struct stat opened {};
  struct stat named {};
  return ::fstat(descriptor, &opened) == 0 && ::lstat(name.c_str(), &named) == 0 &&
         opened.st_dev == named.st_dev && opened.st_ino == named.st_ino;
}

/// A writer locks its hidden file, so one that can be locked was left by a process that died.
void removeIfAbandoned(const fs::path& name) {
  const Descriptor file(::open(name.c_str(), O_WRONLY | O_NOFOLLOW | O_NONBLOCK | O_CLOEXEC));
  if (file >= 0 && ::flock(file, LOCK_EX | LOCK_NB) == 0 && isNamed(file, name)) ::unlink(name.c_str());
}

/// Creates and locks a hidden file beside `target`. Returns -1 with errno set on failure.
int createBeside(const fs::path& target, fs::path& name) {
  constexpr int kMostWriters = 1000;
  // File systems allow 255 bytes in a name.
  const std::string base = concat(".", target.filename().string().substr(0, 200), ".");
  for (int attempt = 0; attempt < kMostWriters; ++attempt) {
    name = target.parent_path() / (base + std::to_string(attempt) + ".part");
    removeIfAbandoned(name);
    Descriptor file(::open(name.c_str(), O_RDWR | O_CREAT | O_EXCL | O_CLOEXEC, 0666));
    if (file < 0 && errno != EEXIST) return -1;
    if (file < 0) continue;
    ::flock(file, LOCK_EX);
    if (isNamed(file, name)) return file.release();
  }
  errno = EEXIST;
  return -1;
}

}  // namespace

InputFile::InputFile(const fs::path& path, std::uint64_t limit) {
  const Descriptor file(path == "-" ? ::dup(STDIN_FILENO) : ::open(path.c_str(), O_RDONLY | O_CLOEXEC));
  struct stat status {};
  if (file < 0 || ::fstat(file, &status) != 0) failToRead(path, errno);
  const bool regular = S_ISREG(status.st_mode);
  const std::uint64_t size = regular ? status.st_size : 0;
  if (!regular) limit = std::min(limit, kLongestPipe);
  const auto checkSize = [&](std::uint64_t bytes) {
    if (bytes > limit) fail(inputName(path), ": longer than the limit of ", limit, " bytes");
  };
  checkSize(size);

  if (size > kLargestCopied) {
    void* start = ::mmap(nullptr, size, PROT_READ, MAP_PRIVATE, file, 0);
    if (start == MAP_FAILED) failToRead(path, errno);
    owner_ = std::shared_ptr<void>(start, [size](void* mapped) { ::munmap(mapped, size); });
    bytes_ = {static_cast<const char*>(start), size};
    return;
  }
  const auto copy = std::make_shared<std::string>(size + 4096, '\0');
  size_t filled = 0;
  while (const ssize_t count = ::read(file, copy->data() + filled, copy->size() - filled)) {
    if (count < 0) failToRead(path, errno);
    filled += count;
    checkSize(filled);
    if (filled == copy->size()) naming(inputName(path), [&] { copy->resize(filled + filled / 2); });
  }
  owner_ = copy;
  bytes_ = {copy->data(), filled};
}

OutputFile::OutputFile(const fs::path& path) : path_(path) {
  if (path == "-") return;
  if (path.empty()) fail("the name of an output file is empty");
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
  if (file < 0) failToWrite(path, errno);
  if (exists) ::fchmod(file, old.st_mode & 0777);
  file_ = ::fdopen(file, "w+b");
  if (file_ == nullptr) {
    ::unlink(temporary_.c_str());
    failToWrite(path, ENOMEM);
  }
  file.release();
}

OutputFile::~OutputFile() {
  if (file_ == nullptr) return;
  ::unlink(temporary_.c_str());
  std::fclose(file_);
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
  if (error_ != 0 || position_ >= size_) return 0;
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

void OutputFile::sendBuffer() {
  const Descriptor file(path_ == "-" ? ::dup(STDOUT_FILENO) : ::open(path_.c_str(), O_WRONLY | O_CLOEXEC));
  if (file < 0) failToWrite(path_, errno);
  for (std::string_view rest = buffer_; !rest.empty();) {
    const ssize_t count = ::write(file, rest.data(), rest.size());
    if (count < 0) failToWrite(path_, errno);
    rest.remove_prefix(count);
  }
}

void OutputFile::commit() {
  check();
  if (file_ == nullptr) {
    if (!path_.empty() && target_.empty()) sendBuffer();
    return;
  }
  // Closing reports late errors, and this copy of the descriptor holds the lock until the rename.
  const Descriptor lock(::dup(::fileno(file_)));
  if (std::fclose(std::exchange(file_, nullptr)) != 0 || ::rename(temporary_.c_str(), target_.c_str()) != 0) {
    error_ = errno;
    ::unlink(temporary_.c_str());
  }
  check();
}

}  // namespace unfold
