#include <optional>

#include "codes.hpp"
#include "format.hpp"
#include "unfold/file_errors.hpp"

namespace unfold {

struct ImageReader::State {
  std::string name;
  ReadOptions options;
  std::optional<InputFile> file;
  std::string format;
  converter::Pages pages;

  void open(std::string_view bytes) {
    naming(name, [&] {
      if (options.bits < 0 || options.bits > 32) fail("bits is ", options.bits, ", but must be from 1 to 32");
      const converter::Format* found = converter::formatOfContent(bytes, options);
      format = found != nullptr ? found->name : "raw";
      pages = found != nullptr ? found->open(bytes, options) : converter::openRaw(bytes, options);
    });
  }
};

ImageReader::ImageReader(const std::filesystem::path& path, const ReadOptions& options)
    : state_(std::make_shared<State>()) {
  state_->name = inputName(path);
  state_->options = options;
  state_->open(state_->file.emplace(path).bytes());
}

ImageReader ImageReader::fromMemory(std::string_view bytes, const ReadOptions& options) {
  ImageReader reader;
  reader.state_ = std::make_shared<State>();
  reader.state_->name = "image in memory";
  reader.state_->options = options;
  reader.state_->open(bytes);
  return reader;
}

int ImageReader::pages() const {
  return state_->pages.count;
}

Image ImageReader::read(int page) {
  return naming(state_->name, [&] {
    if (page < 0 || page >= pages()) fail("there is no page ", page, ", only 0 to ", pages() - 1);
    Image image = converter::toCodes(state_->pages.read(page), state_->options);
    image.source.format = state_->format;
    return image;
  });
}

Image readImage(const std::filesystem::path& path, const ReadOptions& options) {
  ImageReader reader(path, options);
  if (reader.pages() > 1)
    fail(inputName(path), ": a stack of ", reader.pages(), " pages, where one image is needed");
  return reader.read();
}

}  // namespace unfold
