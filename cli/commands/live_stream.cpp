#include <fcntl.h>
#include <unistd.h>

#include <algorithm>
#include <cerrno>
#include <set>
#include <system_error>

#include "commands/commands.hpp"
#include "job/frame.hpp"
#include "live/frame_sink.hpp"
#include "support/console.hpp"
#include "support/text.hpp"
#include "unfold/file_errors.hpp"
#include "unfold/live.hpp"
#include "unfold/tone_map.hpp"

namespace unfold::cli {
namespace {

class LiveCommand : public Command {
 public:
  void declare(Arguments& arguments) override {
    std::vector<std::string> names;
    for (const SinkFormat& format : sinkFormats()) names.push_back(format.name);
    arguments.flag("tone-map", toneMap_, "Write an 8-bit picture to look at instead of the values");
    arguments
        .choice("output-format", formatName_, names,
                concat("The pixel format of the output, as FFmpeg names it: ", join(names, ", "),
                       " [16 bits for counts, otherwise float]"))
        .valueName = "NAME";
    arguments.flag("sequence", recipe_.sequence, "Unfold each frame with the help of those before it");
    recipe_.declare(arguments, "");
    for (const char* name :
         {"format", "depth", "scale", "compression", "part", "page", "alpha", "json", "no-clobber"})
      arguments.remove(name);
    arguments.number("scale", scale_, kPositive, "Write each value times X [1]");
  }

  std::string examples() const override {
    return "  camera | unfold live --raw 1920x1080 --pixel-format Mono12p --preset fast > counts.raw\n"
           "  camera | unfold live --raw 640x480 --pixel-format gray --preset fast --tone-map | "
           "ffplay -f rawvideo -pixel_format gray -video_size 640x480 -\n";
  }

  Exit run() override {
    std::string bytes(prepare(), '\0');
    std::ptrdiff_t length = 0;
    while ((length = readFully(STDIN_FILENO, bytes.data(), bytes.size())) == std::ssize(bytes)) {
      const std::string name = concat("standard input: frame ", frames_);
      const Result result = naming(name, [&] { return unfoldFrame(bytes, name); });
      const cv::Mat pixels =
          toneMap_ ? film_.next(result.image, std::ranges::max(rate_.lambda)) : result.image;
      if (sink_->send(pixels, scale_))
        warnOnce({"clipped"},
                 {concat("values are clipped to ", formatName_, "; give --scale or a float --output-format")},
                 name);
      ++frames_;
    }
    const int error = errno;
    if (sink_) sink_->finish();
    if (length < 0) fail("standard input: cannot read: ", std::generic_category().message(error));
    if (length > 0) {
      fail("standard input: it ends in mid-frame, after ", length, " of ", bytes.size(), " bytes; ",
           counted(frames_, "whole frame"), " came before, and all are written");
    }
    note(concat(counted(frames_, "frame"), doubtful_ > 0 ? concat(" (", doubtful_, " doubtful)") : ""));
    return doubtful_ > 0 && recipe_.strict ? Exit::Doubtful : Exit::Done;
  }

 private:
  /// Returns the length of a frame.
  size_t prepare() {
    const ReadOptions& reading = recipe_.reading.options;
    if (reading.raw.size.empty()) throw UsageError("--raw is missing; see unfold live --help");
    if (::isatty(STDOUT_FILENO) != 0)
      throw UsageError("raw frames are not for a terminal; redirect standard output");
    std::vector<std::filesystem::path> inputs = recipe_.files();
    inputs.emplace_back("-");
    recipe_.common.checkOutputs({"-"}, inputs);
    recipe_.load();
    // A pipe's usual 64 kB would wake both ends many times in each frame.
    for (const int stream : {STDIN_FILENO, STDOUT_FILENO}) ::fcntl(stream, F_SETPIPE_SZ, 1 << 20);
    try {
      return rawFrameBytes(reading);
    } catch (const cv::Exception& error) {
      throw UsageError(error.err);
    }
  }

  Result unfoldFrame(std::string_view bytes, const std::string& name) {
    const Image folded = decodeRawFrame(bytes, recipe_.reading.options);
    recipe_.followAlignment(folded.source);
    warnOnce(folded.source.warningCodes, folded.source.warnings, name);
    if (!live_) start(folded, name);
    Result result = live_->next(folded.pixels, recipe_.side);
    const Summary& summary = result.summary;
    warnOnce(summary.warningCodes, summary.warnings, name);
    doubtful_ += summary.doubtful ? 1 : 0;
    return result;
  }

  void start(const Image& first, const std::string& name) {
    rate_ = recipe_.side.lambdaMap.empty() ? rateOfImage(first, name, recipe_.options)
                                           : recipe_.givenRate().value_or(Rate());
    if (rate_.origin == Rate::Origin::Codes)
      throw UsageError("the first frame may be too dark to show the rate; give --lambda or --bits");
    Warnings warnings;
    const Options options = recipe_.optionsFor(first, name, rate_, warnings);
    warnAll(warnings);
    live_.emplace(options, recipe_.sequence);

    const int channels = options.demosaic ? 3 : first.pixels.channels();
    const int depth = toneMap_ ? CV_8U : holdsCounts(first) && !options.isSigned ? CV_16U : CV_32F;
    const SinkFormat& format = *std::ranges::find_if(sinkFormats(), [&](const SinkFormat& known) {
      return formatName_.empty() ? known.channels == channels && known.depth == depth
                                 : known.name == formatName_;
    });
    if (format.channels < channels)
      throw UsageError("--output-format ", format.name, " is grey, but the frames have colour");
    if (toneMap_ && format.depth != CV_8U)
      throw UsageError("--tone-map writes gray or rgb24, not ", format.name);
    formatName_ = format.name;
    sink_.emplace(format);
    note(concat(rate_.describe(), "; writing ", first.pixels.cols, "x", first.pixels.rows, " ", formatName_));
  }

  /// A stream has no end, so each kind is told at its first frame alone.
  void warnOnce(const std::vector<std::string>& codes, const std::vector<std::string>& texts,
                const std::string& name) {
    for (size_t i = 0; i < texts.size(); ++i) {
      if (told_.insert(codes.at(i)).second) warn(concat(name, ": ", texts[i]));
    }
  }

  Recipe recipe_;
  bool toneMap_ = false;
  std::string formatName_;
  double scale_ = 1;

  Rate rate_;
  ToneMapper film_;
  std::optional<Live> live_;
  std::optional<FrameSink> sink_;
  std::set<std::string> told_;
  long long frames_ = 0;
  long long doubtful_ = 0;
};

}  // namespace

std::unique_ptr<Command> createLive() {
  return std::make_unique<LiveCommand>();
}

}  // namespace unfold::cli
