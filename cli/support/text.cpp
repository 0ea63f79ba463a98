#include "support/text.hpp"

#include <iconv.h>

#include <array>
#include <utility>

#include "unfold/file_errors.hpp"
#include "unfold/files.hpp"

namespace unfold::cli {
namespace {

using namespace std::string_view_literals;

std::string toUtf8(std::string_view bytes, const char* encoding) {
  std::string source(bytes);
  std::string text(2 * bytes.size(), '\0');
  char* from = source.data();
  char* to = text.data();
  size_t fromLeft = source.size();
  size_t toLeft = text.size();
  iconv_t converter = iconv_open("UTF-8", encoding);
  if (reinterpret_cast<std::intptr_t>(converter) == -1) fail("this system cannot read ", encoding);
  iconv(converter, &from, &fromLeft, &to, &toLeft);
  iconv_close(converter);
  if (fromLeft != 0) fail("not valid ", encoding, " text; save it as UTF-8");
  text.resize(text.size() - toLeft);
  return text;
}

std::string withoutEncoding(std::string_view bytes) {
  static constexpr std::array<std::pair<std::string_view, const char*>, 4> kMarks{
      {{"\xFF\xFE\0\0"sv, "UTF-32LE"},
       {"\0\0\xFE\xFF"sv, "UTF-32BE"},
       {"\xFF\xFE"sv, "UTF-16LE"},
       {"\xFE\xFF"sv, "UTF-16BE"}}};
  for (const auto& [mark, encoding] : kMarks) {
    if (bytes.starts_with(mark)) return toUtf8(bytes.substr(mark.size()), encoding);
  }
  while (bytes.starts_with("\xEF\xBB\xBF")) bytes.remove_prefix(3);
  return std::string(bytes);
}

}  // namespace

std::string decodeText(std::string_view bytes) {
  std::string text = withoutEncoding(bytes);
  if (text.find('\0') != std::string::npos) fail("not text, or UTF-16 without its mark; save it as UTF-8");
  // DOS ends a file with Ctrl-Z.
  if (text.ends_with('\x1A')) text.pop_back();
  size_t length = 0;
  for (size_t i = 0; i < text.size(); ++i) {
    if (text[i] != '\r' || text[i + 1] != '\n') text[length++] = text[i] == '\r' ? '\n' : text[i];
  }
  text.resize(length);
  return text;
}

std::string readText(const std::filesystem::path& path) {
  return naming(inputName(path), [&] { return decodeText(InputFile(path, 256 << 20).bytes()); });
}

void checkUtf8(std::string_view text) {
  toUtf8(text, "UTF-8");
}

size_t characterLength(std::string_view text) {
  const auto byte = [&](size_t i) { return i < text.size() ? static_cast<unsigned char>(text[i]) : 0xFF; };
  const int first = byte(0);
  if (first < 0x80) return 1;
  if (first < 0xC2 || first > 0xF4) return 0;
  // These bounds leave out overlong forms, surrogates, and what is past U+10FFFF.
  if (byte(1) < (first == 0xE0 ? 0xA0 : first == 0xF0 ? 0x90 : 0x80)) return 0;
  if (byte(1) > (first == 0xED ? 0x9F : first == 0xF4 ? 0x8F : 0xBF)) return 0;
  const size_t length = first < 0xE0 ? 2 : first < 0xF0 ? 3 : 4;
  for (size_t i = 2; i < length; ++i) {
    if ((byte(i) & 0xC0) != 0x80) return 0;
  }
  return length;
}

std::string checksumOf(std::string_view bytes) {
  // FNV-1a, which unlike std::hash is the same on every machine.
  unsigned long long hash = 0xCBF29CE484222325;
  for (const unsigned char byte : bytes) hash = (hash ^ byte) * 0x100000001B3;
  return cv::format("%016llx", hash);
}

std::string_view trim(std::string_view text) {
  for (size_t before = 0; before != text.size();) {
    before = text.size();
    for (const std::string_view space : {" "sv, "\t"sv, "\u00A0"sv}) {
      if (text.starts_with(space)) text.remove_prefix(space.size());
      if (text.ends_with(space)) text.remove_suffix(space.size());
    }
  }
  return text;
}

std::string_view unquote(std::string_view text) {
  static constexpr std::array<std::pair<std::string_view, std::string_view>, 4> kQuotes{
      {{"\"", "\""}, {"'", "'"}, {"\u201C", "\u201D"}, {"\u2018", "\u2019"}}};
  for (const auto& [open, close] : kQuotes) {
    const size_t both = open.size() + close.size();
    if (text.size() >= both && text.starts_with(open) && text.ends_with(close)) {
      return text.substr(open.size(), text.size() - both);
    }
  }
  return text;
}

std::vector<std::string_view> split(std::string_view text, char separator) {
  std::vector<std::string_view> items;
  for (size_t end = text.find(separator); end != std::string_view::npos; end = text.find(separator)) {
    items.push_back(text.substr(0, end));
    text.remove_prefix(end + 1);
  }
  items.push_back(text);
  return items;
}

std::string join(const std::vector<std::string>& items, std::string_view separator) {
  std::string text;
  for (size_t i = 0; i < items.size(); ++i) text.append(i == 0 ? "" : separator).append(items[i]);
  return text;
}

std::string lowerCase(std::string_view text) {
  std::string lower(text);
  for (char& letter : lower) {
    if (letter >= 'A' && letter <= 'Z') letter += 'a' - 'A';
  }
  return lower;
}

std::string counted(long long count, std::string_view noun) {
  return concat(count, " ", noun, count == 1 ? "" : "s");
}

}  // namespace unfold::cli
