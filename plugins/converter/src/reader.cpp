#include <optional>

#include "codes.hpp"
#include "format.hpp"
#include "planes.hpp"
#include "unfold/file_errors.hpp"

namespace unfold {

struct ImageReader::State {
  using Align = ReadOptions::Align;

  std::string name;
  ReadOptions options;
  std::string format;
  converter::Pages pages;
  /// That of the first page that shows one, or Auto if none does.
  std::optional<Align> alignment;

  void open(const converter::Content& content) {
    if (options.bits < 0 || options.bits > 32) fail("bits is ", options.bits, ", but must be from 1 to 32");
    const converter::Format* found = converter::formatOfContent(content, options);
    format = found != nullptr ? found->name : "raw";
    pages = converter::withPlanesAsPages(
        found != nullptr ? found->open(content, options) : converter::openRaw(content, options),
        options.alpha);
  }

  Align findAlignment() const {
    for (int page = 0; page < pages.count; ++page) {
      const Source source = converter::toCodes(pages.read(page), options).source;
      if (!source.alignmentOpen) return source.leftAligned ? Align::Left : Align::Right;
    }
    return Align::Auto;
  }

  /// A page that is too dark to show how its bits are aligned follows the others.
  Image read(int page) {
    ReadOptions chosen = options;
    const bool isSettled = alignment && alignment != Align::Auto;
    if (isSettled) chosen.darkAlign = *alignment;
    Image image = converter::toCodes(pages.read(page), chosen);
    if (image.source.alignmentOpen && !alignment && pages.count > 1) {
      alignment = findAlignment();
      return read(page);
    }
    if (isSettled) image.source.alignmentOpen = false;
    image.source.format = format;
    return image;
  }
};

ImageReader::ImageReader(const std::filesystem::path& path, const ReadOptions& options)
    : state_(std::make_shared<State>()) {
  state_->name = inputName(path);
  state_->options = options;
  naming(state_->name, [&] { state_->open(converter::Content::of(path)); });
}

ImageReader ImageReader::fromMemory(std::string_view bytes, const ReadOptions& options) {
  ImageReader reader;
  reader.state_ = std::make_shared<State>();
  reader.state_->name = "image in memory";
  reader.state_->options = options;
  naming(reader.state_->name, [&] { reader.state_->open(converter::Content({bytes})); });
  return reader;
}

int ImageReader::pages() const {
  return state_->pages.count;
}

Image ImageReader::read(int page) {
  return naming(state_->name, [&] {
    if (page < 0 || page >= pages()) fail("there is no page ", page, ", only 0 to ", pages() - 1);
    return state_->read(page);
  });
}

Image decodeRawFrame(std::string_view bytes, const ReadOptions& options) {
  Image image = converter::toCodes(converter::openRaw(converter::Content({bytes}), options).read(0), options);
  image.source.format = "raw";
  return image;
}

Image readImage(const std::filesystem::path& path, const ReadOptions& options) {
  ImageReader reader(path, options);
  if (reader.pages() > 1)
    fail(inputName(path), ": a stack of ", reader.pages(), " pages, where one image is needed");
  return reader.read();
}

}  // namespace unfold
