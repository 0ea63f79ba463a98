#pragma once

#include <filesystem>
#include <string>
#include <string_view>
#include <vector>

namespace unfold::cli {

/// A text file's bytes with "\n" ending each line. A byte-order mark is dropped, and UTF-16 and UTF-32 become
/// UTF-8. Other bytes stay as they are, since file names may be in any encoding. Refuses binary data.
std::string decodeText(std::string_view bytes);
/// decodeText() of a file of at most 256 MiB, or of standard input for "-". Errors name the file.
std::string readText(const std::filesystem::path& path);

/// Throws unless `text` is UTF-8.
void checkUtf8(std::string_view text);

/// The bytes of the UTF-8 character that `text` starts with, or 0 if it starts with none.
size_t characterLength(std::string_view text);

/// 16 hexadecimal digits that tell contents apart, though not against forgery.
std::string checksumOf(std::string_view bytes);

/// Without the spaces, tabs and no-break spaces at both ends.
std::string_view trim(std::string_view text);
/// Without one pair of straight or curly quotes around the whole.
std::string_view unquote(std::string_view text);
std::vector<std::string_view> split(std::string_view text, char separator);
std::string join(const std::vector<std::string>& items, std::string_view separator);
/// Of ASCII letters alone.
std::string lowerCase(std::string_view text);
/// "1 file", "2 files".
std::string counted(long long count, std::string_view noun);

}  // namespace unfold::cli
