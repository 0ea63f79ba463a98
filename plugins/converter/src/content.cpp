#include "content.hpp"

#include <fcntl.h>
#include <sys/stat.h>

#include <algorithm>
#include <cerrno>
#include <system_error>

#include "descriptor.hpp"
#include "format.hpp"
#include "unfold/file_errors.hpp"

namespace unfold::converter {
namespace {

/// A smaller file is read at once, and may then change without harm.
constexpr std::uint64_t kLargestCopied = 64 << 20;
/// A pipe has no size to check beforehand, and may never end.
constexpr std::uint64_t kLongestPipe = 1ULL << 32;

[[noreturn]] void failToRead(int error) {
  fail("cannot read: ", std::generic_category().message(error));
}

void checkLength(std::uint64_t length, std::uint64_t limit) {
  if (length > limit) fail("longer than the limit of ", limit, " bytes");
}

Bytes readToEnd(int file, size_t expected, std::uint64_t limit) {
  const auto copy = std::make_shared<std::string>(expected + 4096, '\0');
  for (size_t filled = 0;; copy->resize(filled + filled / 2)) {
    const std::ptrdiff_t count = readFully(file, copy->data() + filled, copy->size() - filled);
    if (count < 0) failToRead(errno);
    filled += count;
    checkLength(filled, limit);
    if (filled < copy->size()) return {{copy->data(), filled}, copy};
  }
}

}  // namespace

Content Content::of(const std::filesystem::path& path, std::uint64_t limit) {
  const auto file = std::make_shared<const Descriptor>(openPath(path, O_RDONLY));
  struct stat status {};
  if (*file < 0 || ::fstat(*file, &status) != 0) failToRead(errno);
  if (!S_ISREG(status.st_mode)) return Content(readToEnd(*file, 0, std::min(limit, kLongestPipe)));

  // Standard input may have been read in part.
  const off_t start = std::clamp<off_t>(::lseek(*file, 0, SEEK_CUR), 0, status.st_size);
  const std::uint64_t size = status.st_size - start;
  checkLength(size, limit);
  if (size <= kLargestCopied) return Content(readToEnd(*file, size, limit));
  Content content{Bytes()};
  content.size_ = size;
  content.file_ = file;
  content.start_ = start;
  return content;
}

void Content::checkRange(std::uint64_t start, std::uint64_t count) const {
  if (start > size_ || count > size_ - start) failCutShort();
}

Content Content::part(std::uint64_t start, std::uint64_t count) const {
  checkRange(start, count);
  Content part = *this;
  part.start_ += start;
  part.size_ = count;
  return part;
}

void Content::copy(std::uint64_t start, size_t count, char* to) const {
  checkRange(start, count);
  for (size_t done = file_ ? 0 : memory_.copy(to, count, start_ + start); done < count;) {
    const ssize_t got = ::pread(*file_, to + done, count - done, static_cast<off_t>(start_ + start + done));
    if (got < 0) failToRead(errno);
    if (got == 0) fail("the file became shorter while it was read");
    done += got;
  }
}

Bytes Content::read(std::uint64_t start, std::uint64_t count) const {
  checkRange(start, count);
  if (!file_) return {memory_.substr(start_ + start, count), memory_.owner};
  const std::shared_ptr<char[]> bytes(new char[count]);
  copy(start, count, bytes.get());
  return {{bytes.get(), count}, bytes};
}

Bytes Content::upTo(std::uint64_t start, std::uint64_t count) const {
  start = std::min(start, size_);
  return read(start, std::min(count, size_ - start));
}

}  // namespace unfold::converter

unfold::InputFile::InputFile(const std::filesystem::path& path, std::uint64_t limit) {
  const converter::Bytes whole =
      naming(inputName(path), [&] { return converter::Content::of(path, limit).whole(); });
  owner_ = whole.owner;
  bytes_ = whole;
}
