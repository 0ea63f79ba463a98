#include "commands/commands.hpp"
#include "support/common_options.hpp"
#include "support/console.hpp"
#include "support/image_files.hpp"
#include "unfold/tone_map.hpp"

namespace unfold::cli {
namespace {

class Convert : public Command {
 public:
  void declare(Arguments& arguments) override {
    arguments.positional("IN", input_, "An image or stack, or - for standard input");
    arguments.positional("OUT", output_, "The same values in the format of this suffix, or -");
    arguments.libraryOption("lambda", given_).help =
        "A folding rate to record in the header, which counts in EXR are divided by";
    arguments.flag("tone-map", toneMap_, "Write an 8-bit picture to look at instead of the values");
    reading_.declare(arguments);
    declareWriting(arguments, writing_, kFormatHelp);
    common_.declare(arguments);
  }

  std::string examples() const override {
    return "  unfold convert folded.png folded.exr\n"
           "  unfold convert scene.exr counts.png --scale 1000\n"
           "  unfold convert stack.tif frame%04d.png\n"
           "  unfold convert scene.exr look.png --tone-map\n";
  }

  Exit run() override {
    checkFormat(output_, writing_);
    ImageInput input(input_, reading_);
    common_.checkOutputs(ImageOutput::files(output_, input.count(), reading_.firstPage()), {input_});
    writing_.keepSamples = !toneMap_;
    OutputSet outputs = common_.outputs();
    std::optional<ImageOutput> output;
    ToneMapper film;
    for (int page = 0; page < input.count(); ++page) {
      Warnings warnings;
      Image image = input.read(page, warnings);
      if (!output)
        output.emplace(outputs, output_, writingFor(output_, writing_, image.source), input.count(),
                       reading_.firstPage());
      if (page == 0 && !given_.lambda.empty())
        noteIfRateIsLost(output_, writingFor(output_, writing_, image.source));
      if (!given_.lambda.empty()) image.lambda = given_.lambda;
      if (toneMap_)
        image = {film.next(image.pixels, image.lambda.empty() ? 0 : std::ranges::max(image.lambda))};
      output->add(image, warnings);
      if (page + 1 == input.count()) outputs.commit();
      warnAll(warnings);
      Json json;
      json.set("input", input_.string()).set("output", output_.string());
      describeSize(image.pixels, json);
      if (common_.json) print(warnings.describe(json).line());
    }
    return Exit::Done;
  }

 private:
  std::filesystem::path input_;
  std::filesystem::path output_;
  Options given_;
  bool toneMap_ = false;
  Reading reading_;
  WriteOptions writing_;
  CommonOptions common_;
};

}  // namespace

std::unique_ptr<Command> createConvert() {
  return std::make_unique<Convert>();
}

}  // namespace unfold::cli
