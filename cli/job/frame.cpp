#include "job/frame.hpp"

#include <cmath>

#include "support/console.hpp"
#include "support/stopwatch.hpp"
#include "unfold/converter.hpp"
#include "unfold/file_errors.hpp"

namespace unfold::cli {
namespace {

std::string explained(const std::string& error, const Frame& frame) {
  std::string hint = alignmentHint(frame.folded);
  if (hint.empty() && frame.result.image.empty()) hint = offsetHint(frame.folded, frame.options);
  return concat(error, hint.empty() ? "" : "; ", hint);
}

/// `rate`, which may be that of other frames, with the offset that suits these codes.
Rate withOffset(Rate rate, const Image& folded, Options options) {
  if (rate.origin == Rate::Origin::Map || rate.origin == Rate::Origin::Codes) return rate;
  options.lambda = rate.lambda;
  const double own = inferRate(folded.pixels, options).offset;
  if (own > 0 || (rate.offset > 0 && survey(folded.pixels).minimum < rate.offset)) rate.offset = own;
  return rate;
}

std::vector<Json> alignmentsOf(const Summary& summary) {
  std::vector<Json> all;
  for (const Alignment& found : summary.alignments) {
    Json& json = all.emplace_back();
    json.set("exposure", found.exposure).set("offset", found.offset);
    json.set("shift", std::vector{found.shift.x, found.shift.y});
    json.set("degrees", found.degrees).set("matched", found.matched);
  }
  return all;
}

}  // namespace

Frame::Frame(ImageInput& input, int index) : name(input.name(index)), page(input.count() > 1 ? index : -1) {
  const Stopwatch watch(readSeconds);
  folded = input.read(index, warnings);
}

void Frame::prepare(const Recipe& recipe, const Rate& chosen, const std::filesystem::path& output) {
  const Stopwatch watch(readSeconds);
  naming(name, [&] { rate = withOffset(chosen, folded, recipe.options); });
  options = recipe.optionsFor(folded, name, rate, warnings);
  whiteLevelFrom = recipe.options.whiteLevel >= 0 ? "option"
                   : options.whiteLevel >= 0      ? "header"
                                                  : "estimate";
  const int depth = folded.pixels.depth() == CV_64F ? CV_64F : CV_32F;
  const int stored = storedDepth(output, recipe.writing, depth);
  if (stored == CV_64F) options.doublePrecision = true;
  storedAsCounts = holdsCounts(folded) && isInteger(stored) && recipe.writing.scale == 0;
}

void Frame::unfoldWith(const std::function<Result()>& work) {
  try {
    const Stopwatch watch(unfoldSeconds);
    result = naming(name, work);
  } catch (const cv::Exception& error) {
    fail(error.err.find("out of memory") == std::string::npos ? explained(error.err, *this) : error.err);
  }
  warnings.add(result.summary.warningCodes, result.summary.warnings, name + ": ");
}

void Frame::write(ResultFiles& files) {
  const Stopwatch watch(writeSeconds);
  if (storedAsCounts && (options.fill || options.demosaic || options.conceal))
    result.image = rounded(result.image);
  try {
    files.add(folded, result, rate, warnings);
  } catch (const cv::Exception& error) {
    fail(explained(error.err, *this));
  }
}

void Frame::describe(Json& json) const {
  const Summary& found = result.summary;
  if (page >= 0) json.set("page", page);
  describeSize(result.image, json);
  std::vector<Json> members;
  for (const Member& member : found.members) {
    members.push_back(Json().set("epsilon", member.epsilon).set("components", member.components));
  }
  Json seconds;
  seconds.set("read", readSeconds).set("unfold", unfoldSeconds).set("write", writeSeconds);
  seconds.set("evidence", found.seconds.evidence).set("partition", found.seconds.partition);
  seconds.set("solve", found.seconds.solve).set("vote", found.seconds.vote);
  json.set("lambda", inRgbOrder(rate.lambda)).set("lambda_from", rate.originName());
  json.set("offset", rate.offset).set("left_aligned", folded.source.leftAligned).set("planes", folded.planes);
  json.set("folded_share", found.foldedShare).set("min_fold", found.minFold).set("max_fold", found.maxFold);
  json.set("expected_wrong", found.expectedWrong)
      .set("doubtful", found.doubtful)
      .set("level_open", found.levelOpen);
  const auto ifKnown = [](double value) { return value < 0 ? Json() : Json(value); };
  json.set("white_level", ifKnown(found.whiteLevel)).set("shot_noise", ifKnown(found.shotNoise));
  json.set("white_level_from", found.whiteLevel < 0 ? Json() : Json(whiteLevelFrom));
  json.set("read_noise", ifKnown(found.readNoise)).set("concealed", found.concealed);
  json.set("alignments", alignmentsOf(found));
  warnings.describe(json.set("members", members)).set("seconds", seconds);
}

void Frame::report(Json json, bool printJson) const {
  warnAll(warnings);
  const std::string plane = folded.planes > 1 ? concat("plane ", folded.source.film % folded.planes + 1,
                                                       " of ", folded.planes, "; ")
                                              : "";
  note(concat(name, ": ", plane, folded.source.leftAligned ? "left-aligned codes; " : "", rate.describe(),
              "; ", summary()));
  describe(json);
  if (printJson) print(json.line());
}

std::string Frame::summary() const {
  const Summary& found = result.summary;
  return concat(result.image.cols, "x", result.image.rows, ", ", percent(found.foldedShare),
                " folded, fold numbers ", found.minFold, " to ", found.maxFold, ", about ",
                percent(found.expectedWrong), " wrong");
}

cv::Mat rounded(const cv::Mat& pixels) {
  cv::Mat1f samples = pixels.reshape(1).clone();
  for (float& sample : samples) sample = std::rint(sample);
  return cv::Mat(samples).reshape(pixels.channels());
}

Rate rateOfFrame(const Frame& frame, const Recipe& recipe) {
  return rateOfImage(frame.folded, frame.name, recipe.options);
}

std::vector<Rate> ratesOfFrames(const std::vector<Frame>& frames, const Recipe& recipe) {
  const std::optional<Rate> given = recipe.givenRate();
  std::vector<Rate> rates;
  CodeSurvey codes;
  for (const Frame& frame : frames) {
    const Rate& rate = rates.emplace_back(given ? *given : rateOfFrame(frame, recipe));
    if (rate.origin == Rate::Origin::Codes) codes.add(frame.folded, std::ssize(rates));
  }
  std::optional<Rate> shared;
  for (Rate& rate : rates) {
    if (rate.origin != Rate::Origin::Codes) continue;
    if (!shared) shared = codes.rate(recipe.options);
    rate = *shared;
  }
  return rates;
}

}  // namespace unfold::cli
