#include "format.hpp"
#include "planes.hpp"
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
         ", or choose one with `page`");
  }
  return format;
}

std::string compressionFor(const converter::Format& format, const WriteOptions& options) {
  if (options.compression == "fast") return std::string(format.fastCompression);
  return options.compression.empty() ? "zip" : options.compression;
}

}  // namespace

struct ImageWriter::State {
  State(OutputSet* shared, const std::filesystem::path& path, const WriteOptions& how, int count)
      : name(outputName(path)),
        options(how),
        format(formatFor(path, how, count)),
        pages(count),
        outputs(shared != nullptr ? *shared : own),
        destination{outputs.add(path), compressionFor(format, how), count} {}

  void add(const Image& image) {
    if (added == pages) fail("all ", pages, " pages are already written");
    if (added == 0 && image.planes > 1 && pages % image.planes == 0 && image.pixels.channels() == 1) {
      planes = image.planes;
      destination.pages = pages / planes;
    }
    converter::Stored stored = converter::toStored(image, format, options, destination);
    if (planes > 1) waiting.push_back(stored.image.pixels.clone());
    if ((added + 1) % planes == 0) {
      if (planes > 1) stored.image.pixels = converter::joinPlanes(std::exchange(waiting, {}));
      stored.image.planes = planes;
      format.encode(stored, destination);
      destination.file.check();
      ++destination.page;
    }
    ++added;
  }

  std::string name;
  WriteOptions options;
  const converter::Format& format;
  int pages;
  int added = 0;
  /// So many pages become the channels of one in the file.
  int planes = 1;
  std::vector<cv::Mat> waiting;
  OutputSet own;
  OutputSet& outputs;
  converter::Destination destination;
};

ImageWriter::ImageWriter(const std::filesystem::path& path, const WriteOptions& options, int pages)
    : state_(std::make_shared<State>(nullptr, path, options, pages)) {}

ImageWriter::ImageWriter(OutputSet& outputs, const std::filesystem::path& path, const WriteOptions& options,
                         int pages)
    : state_(std::make_shared<State>(&outputs, path, options, pages)) {}

std::vector<std::string> ImageWriter::add(const Image& image) {
  std::vector<std::string>& warnings = state_->destination.warnings;
  converter::clearWarnings(state_->destination);
  naming(state_->name, [&] { state_->add(image); });
  for (std::string& warning : warnings) warning = concat(state_->name, ": ", warning);
  return warnings;
}

const std::vector<std::string>& ImageWriter::warningCodes() const {
  return state_->destination.warningCodes;
}

void ImageWriter::commit() {
  State& state = *state_;
  if (state.added != state.pages)
    fail(state.name, ": only ", state.added, " of ", state.pages, " pages are written");
  state.outputs.finish(state.destination.file);
  state.own.commit();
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
  converter::Stored stored = converter::toStored(image, format, options, destination);
  stored.image.planes = 1;
  format.encode(stored, destination);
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
