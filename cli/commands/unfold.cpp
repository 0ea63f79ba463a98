// The main job.
#include "commands/commands.hpp"
#include "job/unfolder.hpp"
#include "support/console.hpp"
#include "support/frame_pattern.hpp"
#include "support/interrupt.hpp"
#include "unfold/file_errors.hpp"
#include "unfold/rate.hpp"

namespace unfold::cli {
namespace {

namespace fs = std::filesystem;

/// The image with one member's fold numbers in place of the vote's.
cv::Mat reconstructionOf(const Member& member, const Frame& frame, const cv::Mat& lambdaMap) {
  const cv::Mat& voted = frame.result.folds;
  const RateField rates(frame.options.lambda, lambdaMap, voted);
  cv::Mat image;
  frame.result.image.convertTo(image, CV_64F);
  for (int y = 0; y < image.rows; ++y) {
    for (int x = 0; x < image.cols; ++x) {
      for (int c = 0; c < voted.channels(); ++c) {
        const int own = member.folds.ptr<int>(y, x)[c];
        const int winner = voted.ptr<int>(y, x)[c];
        if (winner != kUnknownFold)
          image.ptr<double>(y, x)[c] += own == kUnknownFold ? NAN : (own - winner) * rates(y, x, c);
      }
    }
  }
  image.convertTo(image, frame.result.image.depth());
  return image;
}

class Unfold : public Command {
 public:
  void declare(Arguments& arguments) override {
    arguments.positional("IN", input_, "The folded image or stack, or - for standard input");
    arguments.positional("OUT", paths_.image,
                         "The unfolded image: .exr, .png, .tif, .npy, .pgm, .ppm, .pfm, .hdr, or -");
    arguments.flag("sequence", recipe_.sequence,
                   "Unfold each page of a stack with the help of those before it");
    paths_.declare(arguments);
    arguments.file("members", members_,
                   "The reconstruction at each epsilon, numbered from 1 at the %d of FILE; unfold fuse gives "
                   "OUT from them");
    recipe_.declare(arguments, kFormatHelp);
  }

  std::string examples() const override {
    return "  unfold folded.png scene.exr --preview scene.png\n"
           "  unfold folded.png counts.png --lambda 200 --confidence sure.png\n"
           "  unfold frame.raw frame.tif --raw 1920x1080 --bits 10 --mipi --bayer RGGB\n"
           "  cat folded.png | unfold - - --format exr > scene.exr\n";
  }

  Exit run() override {
    const InterruptGuard guard;
    paths_.first = recipe_.reading.firstPage();
    paths_.checkFormats(recipe_.writing);
    recipe_.common.checkOutputs(paths_.files(1), inputs());
    recipe_.load();
    ImageInput input(input_, recipe_.reading);
    const int count = input.count();
    if (count > 1) recipe_.common.checkOutputs(paths_.files(count), inputs());
    Frame frame(input, 0);
    recipe_.followAlignment(frame.folded.source);
    recipe_.writing = writingFor(paths_.image, recipe_.writing, frame.folded.source);
    paths_.checkFormats(recipe_.writing);
    checkMembers(count);
    const Rate rate = chooseRate(input, frame);

    ResultFiles files(paths_, recipe_, count);
    ProgressBar bar("Unfolding");
    Unfolder unfolder(recipe_);
    bool doubtful = false;
    for (int page = 0; page < count; ++page) {
      if (page > 0) frame = Frame(input, page);
      frame.prepare(recipe_, rate, paths_.image);
      unfolder.unfold(frame, [&](double done) { bar.update((page + done) / count); });
      frame.write(files);
      if (!members_.empty()) writeMembers(frame, files.outputs());
      if (page + 1 == count) files.commit();
      frame.report(Json().set("input", input_.string()).set("output", paths_.image.string()),
                   recipe_.common.json);
      doubtful = doubtful || frame.result.summary.doubtful;
    }
    return doubtful && recipe_.strict ? Exit::Doubtful : Exit::Done;
  }

 private:
  std::vector<fs::path> inputs() const {
    std::vector<fs::path> all = recipe_.files();
    all.push_back(input_);
    return all;
  }

  Rate chooseRate(ImageInput& input, const Frame& first) const {
    if (!recipe_.side.lambdaMap.empty()) return recipe_.givenRate().value_or(Rate());
    Rate rate = rateOfFrame(first, recipe_);
    if (input.count() == 1 || rate.origin != Rate::Origin::Codes) return rate;
    CodeSurvey codes;
    codes.add(first.folded, 0);
    for (int page = 1; page < input.count() && !interrupted(); ++page)
      codes.add(Frame(input, page).folded, page);
    return naming(input.name(), [&] { return codes.rate(recipe_.options); });
  }

  void checkMembers(int pages) {
    if (members_.empty()) return;
    if (!FramePattern::parse(members_.string()))
      throw UsageError("--members needs a %d in its name, like member%d.exr");
    if (pages > 1) throw UsageError("--members needs a single image; choose one with --page");
    checkFormat(members_);
    if (recipe_.options.demosaic)
      throw UsageError("--members needs the mosaic itself, so leave out --demosaic");
    recipe_.options.keepMembers = true;
  }

  void writeMembers(Frame& frame, OutputSet& outputs) const {
    const std::vector<Member>& members = frame.result.summary.members;
    const FramePattern pattern = FramePattern::parse(members_.string()).value_or(FramePattern());
    std::vector<fs::path> names(members.size());
    for (size_t i = 0; i < members.size(); ++i) names[i] = pattern.name(i + 1);
    std::vector<fs::path> all = paths_.files(1);
    all.insert(all.end(), names.begin(), names.end());
    recipe_.common.checkOutputs(all, inputs());
    for (size_t i = 0; i < members.size(); ++i) {
      const cv::Mat pixels = reconstructionOf(members[i], frame, recipe_.side.lambdaMap);
      Image image = unfoldedImage(frame.folded, pixels, frame.rate.lambda);
      image.concealed = frame.result.summary.concealed;
      ImageOutput(outputs, names[i], {}, 1, ImageOutput::kLiteral).add(image, frame.warnings);
    }
  }

  fs::path input_;
  fs::path members_;
  ResultPaths paths_;
  Recipe recipe_;
};

}  // namespace

std::unique_ptr<Command> createUnfold() {
  return std::make_unique<Unfold>();
}

}  // namespace unfold::cli
