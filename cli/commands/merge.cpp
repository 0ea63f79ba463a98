#include "commands/commands.hpp"
#include "job/frame.hpp"
#include "support/console.hpp"
#include "support/interrupt.hpp"
#include "support/text.hpp"
#include "unfold/frames.hpp"

namespace unfold::cli {
namespace {

class Merge : public Command {
 public:
  void declare(Arguments& arguments) override {
    arguments
        .positionals("IN", inputs_,
                     "Folded frames of one scene, which may be hand-held. The result is the first, unfolded, "
                     "so give the longest exposure first")
        .require();
    arguments.file("output", paths_.image, "The unfolded image").shortForm('o').require();
    arguments.numbers("lambdas", lambdas_, kPositive,
                      "The folding rate of each frame, in place of one --lambda for all");
    arguments.numbers("exposures", exposures_, kPositive,
                      "A guess of each frame's exposure, time multiplied by gain, in any unit [measured]");
    paths_.declare(arguments);
    recipe_.declare(arguments, kFormatHelp);
  }

  std::string examples() const override {
    return "  unfold merge a.png b.png -o scene.exr --lambdas 256,211\n"
           "  unfold merge long.png short.png -o scene.exr --json\n";
  }

  Exit run() override {
    const InterruptGuard guard;
    checkUsage();
    recipe_.load();
    recipe_.settleAlignment(inputs_);
    std::vector<Frame> frames = readFrames();
    Frame& first = frames[0];
    recipe_.writing = writingFor(paths_.image, recipe_.writing, first.folded.source);
    paths_.checkFormats(recipe_.writing);
    const std::vector<Rate> rates = ratesOf(frames);
    std::vector<Exposure> exposures;
    for (size_t i = 0; i < frames.size(); ++i) {
      frames[i].prepare(recipe_, rates[i], paths_.image);
      exposures.push_back({frames[i].folded.pixels, rates[i].lambda, exposures_.empty() ? 1 : exposures_[i]});
      if (i > 0) first.warnings.add(frames[i].warnings);
    }

    ResultFiles files(paths_, recipe_, 1);
    ProgressBar bar("Merging");
    first.name = join(namesOf(frames), " + ");
    first.unfoldWith([&] {
      return merge(exposures, first.options, recipe_.side, [&](double done) {
        bar.update(done);
        return !interrupted();
      });
    });
    first.write(files);
    files.commit();
    for (size_t i = 1; i < frames.size(); ++i) note(concat(frames[i].name, ": ", rates[i].describe()));
    Json json;
    json.set("inputs", std::vector<std::string>(inputs_.begin(), inputs_.end()))
        .set("output", paths_.image.string());
    first.report(json, recipe_.common.json);
    return first.result.summary.doubtful && recipe_.strict ? Exit::Doubtful : Exit::Done;
  }

 private:
  void checkUsage() const {
    if (inputs_.size() < 2) throw UsageError("merging needs at least two frames");
    for (const auto& [name, values] : {std::pair("--lambdas", lambdas_), {"--exposures", exposures_}}) {
      if (!values.empty() && values.size() != inputs_.size()) {
        throw UsageError(name, " has ", counted(values.size(), "value"), " for ", inputs_.size(), " frames");
      }
    }
    const size_t common = recipe_.options.lambda.size();
    if (common == 2)
      throw UsageError("--lambda is one rate or R,G,B for all frames; --lambdas gives one for each frame");
    if (common > 0 && !lambdas_.empty()) throw UsageError("give --lambda or --lambdas, not both");
    std::vector<std::filesystem::path> read = recipe_.files();
    read.insert(read.end(), inputs_.begin(), inputs_.end());
    recipe_.common.checkOutputs(paths_.files(1), read);
  }

  std::vector<Frame> readFrames() const {
    std::vector<Frame> frames;
    for (const std::filesystem::path& path : inputs_) {
      ImageInput input(path, recipe_.reading);
      input.requireOne();
      frames.emplace_back(input, 0);
      checkSameShape(frames.back().folded.pixels, frames.back().name, frames[0].folded.pixels,
                     frames[0].name);
    }
    return frames;
  }

  std::vector<Rate> ratesOf(const std::vector<Frame>& frames) const {
    if (lambdas_.empty() || recipe_.givenRate()) return ratesOfFrames(frames, recipe_);
    std::vector<Rate> rates(lambdas_.size());
    for (size_t i = 0; i < rates.size(); ++i) rates[i].lambda = {lambdas_[i]};
    return rates;
  }

  static std::vector<std::string> namesOf(const std::vector<Frame>& frames) {
    std::vector<std::string> names(frames.size());
    for (size_t i = 0; i < frames.size(); ++i) names[i] = frames[i].name;
    return names;
  }

  std::vector<std::filesystem::path> inputs_;
  std::vector<double> lambdas_;
  std::vector<double> exposures_;
  ResultPaths paths_;
  Recipe recipe_;
};

}  // namespace

std::unique_ptr<Command> createMerge() {
  return std::make_unique<Merge>();
}

}  // namespace unfold::cli
