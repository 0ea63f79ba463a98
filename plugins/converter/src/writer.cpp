#include "format.hpp"
#include "storage.hpp"
#include "unfold/file_errors.hpp"

namespace unfold {
namespace {

const converter::Format& formatFor(const std::filesystem::path& path, const WriteOptions& options,
                                   int pages) {
  const converter::Format& format =
      *naming(outputName(path), [&] { return &converter::formatToWrite(path, options); });
  if (pages < 1 || pages > kMaxPages)
    fail(outputName(path), ": ", pages, " pages, but the limit is 1 to ", kMaxPages);
  if (pages > 1 && !format.holdsPages) {
    fail(outputName(path), ": ", format.name, " holds one image, not a stack of ", pages,
         "; write TIFF or NPY, name the pages like frame%04d.", format.suffixes[0],
         ", or choose one with --page");
  }
  return format;
}

std::string compressionFor(const converter::Format& format, const WriteOptions& options) {
  if (options.compression == "fast") return std::string(format.fastCompression);
  return options.compression.empty() ? "zip" : options.compression;
}

}  // namespace

struct ImageWriter::State {
  State(const std::filesystem::path& path, const WriteOptions& how, int pages)
      : name(outputName(path)),
        options(how),
        format(formatFor(path, how, pages)),
        file(path),
        destination{file, compressionFor(format, how), pages} {}

  std::string name;
  WriteOptions options;
  const converter::Format& format;
  OutputFile file;
  converter::Destination destination;
};

ImageWriter::ImageWriter(const std::filesystem::path& path, const WriteOptions& options, int pages)
    : state_(std::make_shared<State>(path, options, pages)) {}

std::vector<std::string> ImageWriter::add(const Image& image) {
  converter::Destination& destination = state_->destination;
  std::vector<std::string> warnings;
  naming(state_->name, [&] {
    if (destination.page == destination.pages) fail("all ", destination.pages, " pages are already written");
    state_->format.encode(converter::toStored(image, state_->format, state_->options, warnings), destination);
    state_->file.check();
  });
  ++destination.page;
  for (std::string& warning : warnings) warning = concat(state_->name, ": ", warning);
  return warnings;
}

void ImageWriter::commit() {
  const converter::Destination& destination = state_->destination;
  if (destination.page != destination.pages) {
    fail(state_->name, ": only ", destination.page, " of ", destination.pages, " pages are written");
  }
  state_->file.commit();
}

std::vector<std::string> writeImage(const std::filesystem::path& path, const Image& image,
                                    const WriteOptions& options) {
  ImageWriter writer(path, options);
  std::vector<std::string> warnings = writer.add(image);
  writer.commit();
  return warnings;
}

std::string encodeImage(const Image& image, const WriteOptions& options) {
  const converter::Format& format = converter::formatToWrite({}, options);
  OutputFile file;
  converter::Destination destination{file, compressionFor(format, options)};
  std::vector<std::string> warnings;
  format.encode(converter::toStored(image, format, options, warnings), destination);
  file.check();
  std::string bytes(file.size(), '\0');
  file.seek(0);
  file.read(bytes.data(), bytes.size());
  return bytes;
}

int storedDepth(const std::filesystem::path& path, const WriteOptions& options, int imageDepth) {
  return converter::depthToStore(formatFor(path, options, 1), options, imageDepth);
}

}  // namespace unfold
