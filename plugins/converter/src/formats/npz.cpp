// NumPy's archive of arrays: a ZIP file, as PKWARE's APPNOTE.TXT lays it out, of NPY files.
#include <libdeflate.h>

#include <algorithm>

#include "format.hpp"
#include "scanner.hpp"

namespace unfold::converter {
namespace {

using namespace std::string_view_literals;

constexpr std::uint64_t kMostMembers = 1 << 16;
/// A compressed array is held whole.
constexpr std::uint64_t kLargestInflated = 1ULL << 32;
/// Stands for a number that follows in 64 bits.
constexpr std::uint64_t kInZip64 = 0xFFFFFFFF;
constexpr int kStored = 0;
constexpr int kDeflated = 8;

struct Member {
  std::string name;
  std::uint64_t flags = 0;
  std::uint64_t method = 0;
  std::uint64_t checksum = 0;
  std::uint64_t packedSize = 0;
  std::uint64_t size = 0;
  std::uint64_t start = 0;
};

void require(bool holds, const char* otherwise) {
  if (!holds) fail("not a valid NPZ file: ", otherwise);
}

/// The list of members, which the record at the end of the file points to.
Bytes directoryOf(const Content& content) {
  constexpr size_t kEndBytes = 22;
  constexpr size_t kLocatorBytes = 20;
  constexpr std::uint64_t kReach = kLocatorBytes + kEndBytes + 0xFFFF;
  const Bytes tail = content.upTo(content.size() - std::min(content.size(), kReach), kReach);
  const size_t end = tail.rfind("PK\5\6"sv);
  if (end == std::string_view::npos) failCutShort();
  std::uint64_t length = littleEndian(tail, end + 12, 4);
  std::uint64_t start = littleEndian(tail, end + 16, 4);
  if (end >= kLocatorBytes && tail.substr(end - kLocatorBytes).starts_with("PK\6\7"sv)) {
    const Bytes record = content.read(littleEndian(tail, end - kLocatorBytes + 8, 8), 56);
    length = littleEndian(record, 40, 8);
    start = littleEndian(record, 48, 8);
  }
  require(length <= 1024 * kMostMembers, "its list of members is too long");
  return content.read(start, length);
}

void readZip64(std::string_view extra, Member& member) {
  for (size_t at = 0; at + 4 <= extra.size(); at += 4 + littleEndian(extra, at + 2, 2)) {
    if (littleEndian(extra, at, 2) != 1) continue;
    size_t next = at + 4;
    for (std::uint64_t* field : {&member.size, &member.packedSize, &member.start}) {
      if (*field == kInZip64) *field = littleEndian(extra, std::exchange(next, next + 8), 8);
    }
  }
}

std::vector<Member> arraysOf(const Content& content) {
  constexpr size_t kEntryBytes = 46;
  const Bytes directory = directoryOf(content);
  std::vector<Member> members;
  for (std::string_view rest = directory; !rest.empty();) {
    require(rest.starts_with("PK\1\2"sv), "its list of members is damaged");
    const auto field = [&](size_t start, size_t count) { return littleEndian(rest, start, count); };
    const size_t nameBytes = field(28, 2);
    const size_t entryBytes = kEntryBytes + nameBytes + field(30, 2) + field(32, 2);
    if (entryBytes > rest.size()) failCutShort();
    const std::string_view name = rest.substr(kEntryBytes, nameBytes);
    Member member{std::string(name.substr(0, name.size() - 4)),
                  field(8, 2),
                  field(10, 2),
                  field(16, 4),
                  field(20, 4),
                  field(24, 4),
                  field(42, 4)};
    readZip64(rest.substr(kEntryBytes + nameBytes, field(30, 2)), member);
    if (name.ends_with(".npy") && !name.starts_with("__MACOSX/")) members.push_back(member);
    if (members.size() > kMostMembers) fail("more than the limit of ", kMostMembers, " arrays");
    rest.remove_prefix(entryBytes);
  }
  if (members.empty()) fail("a ZIP archive without NumPy arrays; take the image out of it");
  return members;
}

Content inflated(const Bytes& packed, std::uint64_t size) {
  constexpr std::uint64_t kBestDeflateRatio = 1032;
  if (size > kLargestInflated)
    fail("the array takes ", size, " bytes, past the limit of ", kLargestInflated, "; save it uncompressed");
  if (size > kBestDeflateRatio * packed.size()) failCutShort();
  const std::unique_ptr<libdeflate_decompressor, decltype(&libdeflate_free_decompressor)> inflater(
      libdeflate_alloc_decompressor(), libdeflate_free_decompressor);
  if (!inflater) throw std::bad_alloc();
  const std::shared_ptr<char[]> bytes(new char[size]);
  require(libdeflate_deflate_decompress(inflater.get(), packed.data(), packed.size(), bytes.get(), size,
                                        nullptr) == LIBDEFLATE_SUCCESS,
          "its compressed data is damaged");
  return Content({{bytes.get(), size}, bytes});
}

Content contentOf(const Content& archive, const Member& member) {
  constexpr size_t kHeaderBytes = 30;
  constexpr size_t kPieceBytes = 1 << 22;
  if ((member.flags & 1) != 0) fail("the archive is encrypted");
  if (member.method != kStored && member.method != kDeflated)
    fail("ZIP compression ", member.method, " is not supported");
  const Bytes header = archive.read(member.start, kHeaderBytes);
  require(header.starts_with("PK\3\4"sv), "a member is not where its list says");
  Content content =
      archive.part(member.start + kHeaderBytes + littleEndian(header, 26, 2) + littleEndian(header, 28, 2),
                   member.packedSize);
  if (member.method == kDeflated) content = inflated(content.whole(), member.size);
  std::uint32_t checksum = 0;
  for (std::uint64_t at = 0; at < content.size(); at += kPieceBytes) {
    const Bytes piece = content.upTo(at, kPieceBytes);
    checksum = libdeflate_crc32(checksum, piece.data(), piece.size());
  }
  require(checksum == member.checksum, "the array's checksum is wrong");
  return content;
}

Pages open(const Content& content, const ReadOptions& options) {
  const std::vector<Member> members = arraysOf(content);
  std::vector<std::string> names(members.size());
  std::ranges::transform(members, names.begin(), &Member::name);
  // Beside an image, people save its settings.
  const size_t index = options.part.empty()
                           ? std::ranges::max_element(members, {}, &Member::size) - members.begin()
                           : findPart(names, options.part);
  Pages pages = npyFormat().open(contentOf(content, members[index]), options);
  if (names.size() == 1) return pages;
  pages.read = [read = pages.read, names, index](int page) {
    Stored stored = read(page);
    stored.image.source.parts = names;
    stored.image.source.part = names[index];
    return stored;
  };
  return pages;
}

}  // namespace

Format npzFormat() {
  Format format = npyFormat();
  format.name = "npz";
  format.suffixes = {};
  format.signatures = {"PK\3\4"sv};
  format.open = open;
  return format;
}

}  // namespace unfold::converter
