#pragma once

#include <tiffio.h>

#include <exception>
#include <string>

#include "content.hpp"
#include "unfold/files.hpp"

namespace unfold::converter {

/// An input, behind the calls by which libtiff uses an OutputFile.
struct TiffInput {
  Content content;
  std::uint64_t at = 0;
  /// Added to each position, to read a later frame of a stack through the directory of its first.
  std::uint64_t shift = 0;
  /// An exception must not pass through libtiff.
  std::exception_ptr failure = {};

  size_t read(char* to, size_t count) noexcept;
  void write(std::string_view) {}
  void seek(std::uint64_t to) { at = to; }
  std::uint64_t position() const { return at; }
  std::uint64_t size() const { return content.size(); }
};

/// A tag of any type, as its values in the machine's byte order. Text has its closing zero.
struct TiffField {
  ttag_t tag = 0;
  TIFFDataType type = TIFF_NOTYPE;
  std::uint32_t count = 0;
  std::string values = {};
};

/// A libtiff handle with an error message of its own, since the default handlers are global.
class Tiff {
 public:
  explicit Tiff(TiffInput& file);
  Tiff(OutputFile& file, bool big);
  Tiff(const Tiff&) = delete;
  Tiff& operator=(const Tiff&) = delete;
  ~Tiff() { TIFFClose(handle_); }

  operator TIFF*() const { return handle_; }

  void require(bool done) const;

  template <class Value>
  Value field(ttag_t tag, Value fallback) const {
    TIFFGetField(handle_, tag, &fallback);
    return fallback;
  }

  /// A text, or a list of numbers, that this version of libtiff need not know. Its count is 0 if it is
  /// absent.
  TiffField anyField(ttag_t tag) const;
  void setAnyField(const TiffField& field) const;

 private:
  template <class File>
  void open(File& file, const char* mode);

  TiffInput* input_ = nullptr;
  TIFF* handle_ = nullptr;
  char error_[200] = {};
};

}  // namespace unfold::converter
