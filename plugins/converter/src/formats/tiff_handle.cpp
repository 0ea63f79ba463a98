#include "formats/tiff_handle.hpp"

#include <algorithm>
#include <cstdarg>
#include <cstring>

#include "unfold/message.hpp"

namespace unfold::converter {

size_t TiffInput::read(char* to, size_t count) noexcept {
  if (at >= size() || shift >= size() - at) return 0;
  count = std::min<std::uint64_t>(count, size() - at - shift);
  try {
    content.copy(at + shift, count, to);
  } catch (...) {
    failure = std::current_exception();
    return 0;
  }
  at += count;
  return count;
}

template <class File>
void Tiff::open(File& file, const char* mode) {
  const auto read = [](thandle_t self, void* to, tmsize_t count) -> tmsize_t {
    return static_cast<File*>(self)->read(static_cast<char*>(to), count);
  };
  const auto write = [](thandle_t self, void* from, tmsize_t count) {
    static_cast<File*>(self)->write({static_cast<const char*>(from), static_cast<size_t>(count)});
    return count;
  };
  const auto seek = [](thandle_t self, toff_t offset, int whence) -> toff_t {
    File& own = *static_cast<File*>(self);
    own.seek(offset + (whence == SEEK_SET ? 0 : whence == SEEK_CUR ? own.position() : own.size()));
    return own.position();
  };
  const auto size = [](thandle_t self) -> toff_t { return static_cast<File*>(self)->size(); };
  const auto onError = [](TIFF*, void* self, const char*, const char* format, va_list values) {
    std::vsnprintf(static_cast<Tiff*>(self)->error_, sizeof error_, format, values);
    return 1;
  };
  TIFFOpenOptions* options = TIFFOpenOptionsAlloc();
  if (options == nullptr) throw std::bad_alloc();
  TIFFOpenOptionsSetErrorHandlerExtR(options, onError, this);
  TIFFOpenOptionsSetWarningHandlerExtR(
      options, [](TIFF*, void*, const char*, const char*, va_list) { return 1; }, nullptr);
  handle_ = TIFFClientOpenExt(
      "TIFF", mode, &file, read, write, seek, [](thandle_t) { return 0; }, size, nullptr, nullptr, options);
  TIFFOpenOptionsFree(options);
  require(handle_ != nullptr);
}

Tiff::Tiff(TiffInput& file) : input_(&file) {
  open(file, "rm");
}

Tiff::Tiff(OutputFile& file, bool big) {
  open(file, big ? "w8" : "w");
}

void Tiff::require(bool done) const {
  if (done) return;
  if (input_ != nullptr && input_->failure) std::rethrow_exception(input_->failure);
  fail(input_ != nullptr ? "not a valid TIFF: " : "cannot write TIFF: ",
       error_[0] != '\0' ? error_ : "the file is cut short");
}

TiffField Tiff::anyField(ttag_t tag) const {
  const TIFFField* known = TIFFFindField(handle_, tag, TIFF_ANY);
  if (known == nullptr) return {};
  TiffField field{tag, TIFFFieldDataType(known)};
  const char* values = nullptr;
  std::uint16_t shortCount = 0;
  if (TIFFFieldPassCount(known) == 0) {
    if (field.type == TIFF_ASCII && TIFFGetField(handle_, tag, &values) != 0 && values != nullptr)
      field.count = std::strlen(values) + 1;
  } else if (TIFFFieldReadCount(known) == TIFF_VARIABLE2) {
    TIFFGetField(handle_, tag, &field.count, &values);
  } else if (TIFFGetField(handle_, tag, &shortCount, &values) != 0) {
    field.count = shortCount;
  }
  if (values == nullptr) return {};
  field.values.assign(values, static_cast<size_t>(field.count) * TIFFFieldSetGetSize(known));
  return field;
}

void Tiff::setAnyField(const TiffField& field) const {
  const bool isText = field.type == TIFF_ASCII;
  if (TIFFFindField(handle_, field.tag, TIFF_ANY) == nullptr) {
    static char name[] = "kept tag";
    const short count = isText ? TIFF_VARIABLE : TIFF_VARIABLE2;
    const TIFFFieldInfo info{field.tag, count, count, field.type, FIELD_CUSTOM, 1, !isText, name};
    TIFFMergeFieldInfo(handle_, &info, 1);
  }
  const TIFFField* known = TIFFFindField(handle_, field.tag, field.type);
  if (known == nullptr) return;
  if (TIFFFieldPassCount(known) != 0) {
    TIFFSetField(handle_, field.tag, field.count, field.values.data());
  } else if (isText) {
    TIFFSetField(handle_, field.tag, field.values.c_str());
  }
}

}  // namespace unfold::converter
