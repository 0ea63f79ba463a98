#include "descriptor.hpp"

#include <fcntl.h>
#include <poll.h>

#include <cerrno>

#include "scanner.hpp"
#include "unfold/files.hpp"

namespace unfold {
namespace {

namespace fs = std::filesystem;

/// After a failed call: whether to try again, which is when it would have blocked and now would not.
bool waitedFor(int descriptor, short event) {
  pollfd request{descriptor, event, 0};
  return errno == EAGAIN && ::poll(&request, 1, -1) >= 0;
}

}  // namespace

int converter::descriptorNamed(const fs::path& path) {
  constexpr int kMostLinks = 40;
  std::error_code error;
  fs::path name = path;
  for (int links = 0; links < kMostLinks && !error; ++links) {
    const std::optional<int> number = parsed<int>(name.filename().native());
    if (number && fs::equivalent(name.parent_path(), "/proc/self/fd", error)) return *number;
    name = name.parent_path() / fs::read_symlink(name, error);
  }
  return -1;
}

int converter::duplicate(int descriptor) {
  return ::fcntl(descriptor, F_DUPFD_CLOEXEC, STDERR_FILENO + 1);
}

int converter::openPath(const fs::path& path, int flags) {
  const int standard = (flags & O_ACCMODE) == O_RDONLY ? STDIN_FILENO : STDOUT_FILENO;
  const int named = path == "-" ? standard : descriptorNamed(path);
  if (named >= 0) return duplicate(named);
  Descriptor file(::open(path.c_str(), flags | O_CLOEXEC, 0666));
  return file < 0 || file > STDERR_FILENO ? file.release() : duplicate(file);
}

bool isStream(const fs::path& path) {
  std::error_code ignored;
  return path == "-" || converter::descriptorNamed(path) >= 0 || fs::is_other(path, ignored);
}

std::ptrdiff_t readFully(int descriptor, char* bytes, std::size_t count) noexcept {
  std::size_t filled = 0;
  while (filled < count) {
    const ssize_t got = ::read(descriptor, bytes + filled, count - filled);
    if (got == 0) break;
    if (got < 0 && !waitedFor(descriptor, POLLIN)) return -1;
    if (got > 0) filled += got;
  }
  return static_cast<std::ptrdiff_t>(filled);
}

bool writeFully(int descriptor, std::string_view bytes) noexcept {
  while (!bytes.empty()) {
    const ssize_t put = ::write(descriptor, bytes.data(), bytes.size());
    if (put < 0 && !waitedFor(descriptor, POLLOUT)) return false;
    if (put > 0) bytes.remove_prefix(put);
  }
  return true;
}

}  // namespace unfold
