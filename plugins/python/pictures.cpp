#include <pybind11/stl/filesystem.h>

#include "binding.hpp"
#include "unfold/compare.hpp"
#include "unfold/converter.hpp"
#include "unfold/fold_edges.hpp"
#include "unfold/tone_map.hpp"

using namespace py::literals;

namespace unfold {
namespace {

using Path = std::filesystem::path;

/// The pages of a file, or the one that is asked for. Each is its pixels, and an Image with the rest.
py::list readPages(const Path& path, const py::dict& given) {
  ReadOptions options;
  std::optional<int> page;
  std::pair<int, int> size;
  take(given, "page", page);
  take(given, "part", options.part);
  take(given, "bits", options.bits);
  take(given, "raw", size);
  take(given, "big_endian", options.raw.bigEndian);
  take(given, "mipi", options.raw.mipi);
  take(given, "stride", options.raw.stride);
  take(given, "pixel_format", options.raw.format);
  take(given, "channels_first", options.channelsFirst);
  options.alpha = static_cast<ReadOptions::Alpha>(given["alpha"].cast<int>());
  options.raw.size = {size.second, size.first};
  options.align = static_cast<ReadOptions::Align>(given["bit_align"].cast<int>());
  ImageReader reader = withoutGil([&] { return ImageReader(path, options); });
  py::list pages;
  for (int i = 0; i < (page ? 1 : reader.pages()); ++i) {
    Image image = withoutGil([&] { return reader.read(page.value_or(i)); });
    image.opaque = opaqueOf(image);
    const cv::Mat pixels = std::exchange(image.pixels, {});
    Options named;
    named.bayer = image.source.bayer;
    pages.append(py::dict("pixels"_a = pixels, "lambda_"_a = image.lambda, "bits"_a = image.bits,
                          "counts"_a = image.counts || isInteger(pixels.depth()),
                          "white_level"_a = image.whiteLevel, "bayer"_a = getOption(named, "bayer"),
                          "loss"_a = image.loss, "concealed"_a = image.concealed,
                          "warnings"_a = image.source.warnings, "header"_a = image));
  }
  return pages;
}

std::vector<std::string> writePages(const Path& path, const std::vector<cv::Mat>& pages,
                                    const py::dict& given) {
  Image image = given["header"].is_none() ? Image() : given["header"].cast<Image>();
  WriteOptions options;
  take(given, "as_read", options.keepSamples);
  // What was made from a file keeps only its layout and its owner's entries.
  if (!options.keepSamples) {
    image = {.pixels = {},
             .opaque = image.opaque,
             .attributes = image.attributes,
             .planes = image.planes,
             .channelsFirst = image.channelsFirst};
  }
  take(given, "concealed", image.concealed);
  take(given, "lambda_", image.lambda);
  take(given, "counts", image.counts);
  take(given, "bits", image.bits);
  take(given, "format", options.format);
  take(given, "depth", options.depth);
  take(given, "scale", options.scale);
  take(given, "compression", options.compression);
  return withoutGil([&] {
    ImageWriter writer(path, options, static_cast<int>(pages.size()));
    std::vector<std::string> warnings;
    for (const cv::Mat& page : pages) {
      image.pixels = page;
      for (const std::string& warning : writer.add(image)) warnings.push_back(warning);
    }
    writer.commit();
    return warnings;
  });
}

py::dict compareImages(const cv::Mat& result, const cv::Mat& truth, const Numbers& lambda,
                       const cv::Mat& map) {
  const Comparison found = withoutGil([&] { return compare(result, truth, lambda, map); });
  return py::dict("samples"_a = found.samples, "wrong"_a = found.wrong, "missing"_a = found.missing,
                  "incongruent"_a = found.incongruent, "max_error"_a = found.maxError, "psnr"_a = found.psnr,
                  "psnr_mu"_a = found.psnrMu, "ssim"_a = found.ssim, "ssim_mu"_a = found.ssimMu,
                  "picture"_a = found.picture);
}

std::vector<cv::Mat> toneMapImages(const std::vector<cv::Mat>& images, double rate, bool isFilm) {
  const py::gil_scoped_release released;
  ToneMapper film;
  std::vector<cv::Mat> pictures;
  pictures.reserve(images.size());
  for (const cv::Mat& image : images)
    pictures.push_back(isFilm ? film.next(image, rate) : toneMap(image, rate));
  return pictures;
}

}  // namespace

void definePictures(py::module_& core) {
  // A file's other entries are opaque, so a pickle or a deep copy has None in their place.
  py::class_<Image>(core, "Header", py::module_local()).def("__reduce__", [](const Image&) {
    return py::make_tuple(py::type::of(py::none()), py::tuple());
  });
  core.def("last_channel_has_fold_edges", lastChannelHasFoldEdges);
  core.def("read", readPages);
  core.def("write", writePages);
  core.def("compare", compareImages);
  core.def("tone_map", toneMapImages);
  core.def("respell", [](const std::string& message) { return respell(message, Spelling::Keyword); });
}

}  // namespace unfold
