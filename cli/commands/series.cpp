#include "unfold/series.hpp"

#include "commands/commands.hpp"
#include "job/frame.hpp"
#include "support/console.hpp"
#include "support/text.hpp"
#include "unfold/file_errors.hpp"

namespace unfold::cli {
namespace {

namespace fs = std::filesystem;

/// The whole series is in memory, at about 30 bytes a sample.
constexpr double kMaxSamples = 1 << 27;

class Series : public Command {
 public:
  void declare(Arguments& arguments) override {
    arguments.positionals("FRAMES", inputs_, "Folded band-limited images or stacks, in the order of time")
        .require();
    arguments.file("output", output_, "A .tif or .npy stack, or a name like frame%04d.exr")
        .shortForm('o')
        .require();
    arguments.flag("unfolded-start", unfoldedStart_, "The first frame has no folds");
    arguments.integer("upsample", upsample_, {1, 1000},
                      "Interpolate to this many frames for each one sampled");
    recipe_.options.method = Method::Spectral;
    recipe_.declare(arguments, kFormatHelp);
    for (const char* name : {"method", "model", "bayer", "demosaic", "lambda-map"}) arguments.remove(name);
  }

  std::string examples() const override {
    return "  unfold series folded.npy -o scene.npy --lambda 0.7 --band 0.3 --unfolded-start\n"
           "  unfold series t0.exr t1.exr t2.exr -o scene%02d.exr --lambda 0.7 --upsample 4\n";
  }

  Exit run() override {
    if (inputs_.empty()) throw UsageError("no frames were given");
    if (output_ != "-") checkFormat(output_, recipe_.writing);
    recipe_.load();
    recipe_.settleAlignment(inputs_);
    std::vector<Frame> frames = read();
    const int count = (static_cast<int>(frames.size()) - 1) * upsample_ + 1;
    std::vector<fs::path> inputs = recipe_.files();
    inputs.insert(inputs.end(), inputs_.begin(), inputs_.end());
    recipe_.common.checkOutputs(ImageOutput::files(output_, count), inputs);
    recipe_.writing = writingFor(output_, recipe_.writing, frames[0].folded.source);

    const Rate rate = ratesOfFrames(frames, recipe_)[0];
    std::vector<cv::Mat> folded;
    for (Frame& frame : frames) {
      checkSameShape(frame.folded.pixels, frame.name, frames[0].folded.pixels, frames[0].name);
      frame.prepare(recipe_, rate, output_);
      folded.push_back(frame.folded.pixels);
    }
    const std::vector<Result> results =
        naming(concat(inputName(inputs_[0]), inputs_.size() > 1 ? " and the rest" : ""),
               [&] { return recoverSeries(folded, frames[0].options, unfoldedStart_, recipe_.side); });
    for (size_t i = 0; i < frames.size(); ++i) {
      frames[i].unfoldWith([&] { return results[i]; });
      frames[i].unfoldSeconds = results[i].summary.seconds.total;
    }
    write(frames, count);
    for (const Frame& frame : frames)
      frame.report(Json().set("input", frame.name).set("output", output_.string()), recipe_.common.json);
    if (results.back().summary.doubtful) note("for frames, the auto method is `unfold batch --sequence`");
    if (!unfoldedStart_) note("every frame shares the level of the first, and any error in it");
    return recipe_.strict && results.back().summary.doubtful ? Exit::Doubtful : Exit::Done;
  }

 private:
  std::vector<Frame> read() const {
    std::vector<Frame> frames;
    double samples = 0;
    for (const fs::path& path : inputs_) {
      ImageInput input(path, recipe_.reading);
      for (int page = 0; page < input.count(); ++page) {
        const cv::Mat& pixels = frames.emplace_back(input, page).folded.pixels;
        samples += static_cast<double>(pixels.total()) * pixels.channels();
        if (samples > kMaxSamples)
          fail(frames.back().name, ": a series may have at most ", kMaxSamples, " samples");
      }
    }
    return frames;
  }

  void write(const std::vector<Frame>& frames, int count) const {
    std::vector<cv::Mat> images;
    images.reserve(frames.size());
    for (const Frame& frame : frames) images.push_back(frame.result.image);
    OutputSet outputs = recipe_.common.outputs();
    ImageOutput output(outputs, output_, recipe_.writing, count);
    Warnings warnings;
    for (int i = 0; i < count; ++i) {
      const Frame& before = frames[i / upsample_];
      cv::Mat pixels;
      interpolateFrames(images, static_cast<double>(i) / upsample_).convertTo(pixels, images[0].depth());
      if (before.storedAsCounts) pixels = rounded(pixels);
      output.add(unfoldedImage(before.folded, pixels, before.rate.lambda), warnings);
    }
    outputs.commit();
    warnAll(warnings);
  }

  std::vector<fs::path> inputs_;
  fs::path output_;
  bool unfoldedStart_ = false;
  int upsample_ = 1;
  Recipe recipe_;
};

}  // namespace

std::unique_ptr<Command> createSeries() {
  return std::make_unique<Series>();
}

}  // namespace unfold::cli
