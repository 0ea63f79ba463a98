#include "commands/commands.hpp"
#include "job/rate.hpp"
#include "support/console.hpp"
#include "support/image_files.hpp"
#include "support/text.hpp"
#include "unfold/converter.hpp"
#include "unfold/file_errors.hpp"

namespace unfold::cli {
namespace {

struct Facts {
  std::string name;
  int pages;
  Image image;
  Survey values;
  std::optional<Rate> rate;
  Warnings warnings;
};

Facts factsOf(const std::filesystem::path& path, const Reading& reading) {
  ImageReader reader(path, reading.options);
  const Image image = reader.read(std::max(reading.page, 0));
  Facts facts{path.string(), reader.pages(), image, survey(image.pixels), rateOfFile(image, {}), {}};
  facts.warnings.add(image.source.warningCodes, image.source.warnings);
  Options options;
  if (facts.rate) facts.rate->applyTo(options);
  facts.warnings.add("left-aligned", alignmentHint(image));
  facts.warnings.add("wrong-rate", checkRate(image.pixels, options));
  return facts;
}

std::string asJson(const Facts& facts) {
  const Image& image = facts.image;
  Json json;
  json.set("input", facts.name).set("format", image.source.format);
  describeSize(image.pixels, json);
  json.set("pages", facts.pages).set("type", image.source.sampleType).set("counts", holdsCounts(image));
  json.set("bits", image.bits > 0 ? Json(image.bits) : Json());
  json.set("min", facts.values.minimum).set("max", facts.values.maximum);
  json.set("nan", facts.values.nans).set("infinite", facts.values.infinities);
  json.set("lambda", facts.rate ? Json(inRgbOrder(facts.rate->lambda)) : Json());
  json.set("lambda_from", facts.rate ? Json(facts.rate->originName()) : Json());
  json.set("white_level", image.whiteLevel < 0 ? Json() : Json(image.whiteLevel))
      .set("concealed", image.concealed);
  json.set("made_with", image.madeWith.empty() ? Json() : Json(image.madeWith));
  json.set("loss", image.loss.empty() ? Json() : Json(image.loss)).set("parts", image.source.parts);
  Json header;
  for (const auto& [name, value] : image.source.details) header.set(name, value);
  facts.warnings.describe(json.set("header", header));
  return json.line();
}

std::string asText(const Facts& facts) {
  constexpr const char* kChannels[] = {"grey", "grey and alpha", "RGB", "RGBA"};
  constexpr size_t kLongestValue = 2000;
  const Image& image = facts.image;
  std::string text = printable(inputName(facts.name)) + "\n";
  const auto add = [&](std::string_view name, std::string_view value) {
    text += concat(cv::format("  %-18s ", printable(name.substr(0, 80)).c_str()),
                   printable(value.substr(0, kLongestValue)), value.size() > kLongestValue ? "...\n" : "\n");
  };
  add("format", image.source.format);
  add("size",
      concat(image.pixels.cols, "x", image.pixels.rows, ", ", kChannels[image.pixels.channels() - 1]));
  if (facts.pages > 1) add("pages", concat(facts.pages));
  add("samples", concat(image.source.sampleType, holdsCounts(image) ? ", sensor counts" : "",
                        image.bits > 0 ? concat(" of ", image.bits, " bits") : ""));
  add("range", cv::format("%.9g to %.9g", facts.values.minimum, facts.values.maximum));
  if (facts.values.nans + facts.values.infinities > 0) {
    add("not finite", concat(facts.values.nans, " NaN, ", facts.values.infinities, " infinite"));
  }
  add("folding rate", facts.rate ? facts.rate->describe() : "unknown");
  if (image.whiteLevel >= 0) add("white level", concat(image.whiteLevel));
  if (image.concealed) add("concealed", "doubtful samples are estimates, and not congruent with the codes");
  if (!image.madeWith.empty()) add("made with", image.madeWith);
  if (!image.loss.empty()) add("lossy", image.loss);
  for (size_t i = 0; i < image.source.parts.size(); ++i) {
    const std::string& part = image.source.parts[i];
    add(concat("part ", i), part == image.source.part ? part + " (shown here)" : part);
  }
  for (const auto& [name, value] : image.source.details) add(name, value);
  for (const std::string& warning : facts.warnings) add("warning", warning);
  return text;
}

class Info : public Command {
 public:
  void declare(Arguments& arguments) override {
    arguments.positionals("FILE", inputs_, "Images, or - for standard input").require();
    reading_.options.alpha = ReadOptions::Alpha::Auto;
    reading_.declare(arguments);
    arguments.group("General");
    arguments.flag("json", json_, "Print one JSON object to a line");
  }

  std::string examples() const override {
    return "  unfold info folded.png\n"
           "  unfold info stereo.exr --part left --json\n";
  }

  Exit run() override {
    Exit status = Exit::Done;
    for (const std::filesystem::path& input : inputs_) {
      try {
        const Facts facts = factsOf(input, reading_);
        print(json_ ? asJson(facts) : asText(facts));
      } catch (const cv::Exception& error) {
        complain(error.err);
        status = Exit::Failed;
      }
    }
    return status;
  }

 private:
  std::vector<std::filesystem::path> inputs_;
  Reading reading_;
  bool json_ = false;
};

}  // namespace

std::unique_ptr<Command> createInfo() {
  return std::make_unique<Info>();
}

}  // namespace unfold::cli
