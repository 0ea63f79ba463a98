#include "core/options.hpp"

#include <algorithm>
#include <array>
#include <charconv>
#include <cmath>
#include <functional>
#include <type_traits>

#include "core/fail.hpp"
#include "unfold/recover.hpp"

namespace unfold {
namespace {

using Kind = OptionInfo::Kind;
using Values = std::vector<double>;

constexpr double kTiny = 1e-30;
constexpr double kHuge = 1e30;
constexpr size_t kMostValues = 64;

/// An option and its field, whose value travels as numbers whatever its type.
struct Declaration {
  OptionInfo info;
  std::function<Values(const Options&)> get;
  std::function<void(Options&, const Values&)> set;
};

template <class Field>
Declaration declare(Field Options::*field, OptionInfo info) {
  if constexpr (std::is_same_v<Field, Values>) {
    return {std::move(info), [field](const Options& options) { return options.*field; },
            [field](Options& options, const Values& values) { options.*field = values; }};
  } else {
    using Plain = std::conditional_t<std::is_enum_v<Field>, int, Field>;
    return {std::move(info),
            [field](const Options& options) {
              return Values{static_cast<double>(static_cast<Plain>(options.*field))};
            },
            [field](Options& options, const Values& values) {
              options.*field = static_cast<Field>(static_cast<Plain>(values[0]));
            }};
  }
}

/// Choices are listed in the order of their enum.
const std::vector<Declaration>& declarations() {
  static const std::vector<Declaration> table = {
      declare(&Options::lambda,
              {"lambda", Kind::Numbers, "Folding rate in the input's units: one value, or one per channel",
               kTiny, kHuge}),
      declare(&Options::preset,
              {"preset", Kind::Choice, "Speed against accuracy", 0, 0, {"fast", "default", "best"}}),
      declare(&Options::method, {"method",
                                 Kind::Choice,
                                 "auto for photographs, spectral for band-limited images",
                                 0,
                                 0,
                                 {"auto", "spectral"}}),
      declare(&Options::band,
              {"band", Kind::Number, "Spectral method: the band as a share of the pixels", 1e-9, 1}),
      declare(&Options::bounds,
              {"bounds", Kind::Numbers,
               "Spectral method: bounds on the first coefficients in units of lambda; estimated when absent",
               0, 1e12}),
      declare(&Options::bandNoise, {"band-noise", Kind::Number,
                                    "Spectral method: the samples' standard error in units of lambda", 0, 1}),
      declare(&Options::literal,
              {"literal", Kind::Flag, "Spectral method: solve the paper's own L1 program"}),
      declare(&Options::epsilon,
              {"epsilon", Kind::Numbers,
               "Tolerances of the vote's members, in units of lambda; chosen when absent", 0, 1e6}),
      declare(&Options::darkLevel,
              {"dark-level", Kind::Number, "The scene's darkest value, to within half a fold; -1 if unknown",
               -1, kHuge}),
      declare(&Options::maxFold, {"max-fold", Kind::Integer,
                                  "No sample is above this fold number; -1 if unknown", -1, kMaxFold}),
      declare(&Options::isSigned, {"signed", Kind::Flag, "The scene may be negative"}),
      declare(&Options::centered, {"centered", Kind::Flag, "The input lies in [-lambda/2, lambda/2)"}),
      declare(&Options::overshoot,
              {"overshoot", Kind::Number,
               "Share of lambda by which read noise may push codes past 0 or lambda", 0, 0.5}),
      declare(&Options::blackLevel,
              {"black-level", Kind::Number, "The code of a pixel without light, to be subtracted", 0, kHuge}),
      declare(&Options::bayer, {"bayer",
                                Kind::Choice,
                                "The input is a mosaic with this pattern",
                                0,
                                0,
                                {"none", "RGGB", "BGGR", "GRBG", "GBRG"}}),
      declare(&Options::demosaic, {"demosaic", Kind::Flag, "Turn the unfolded mosaic into a colour image"}),
      declare(&Options::fill, {"fill", Kind::Flag, "Fill unobserved samples from their neighbours"}),
      declare(&Options::whiteLevel,
              {"white-level", Kind::Number,
               "The count at which the sensor stops resetting and saturates; -1 to estimate it", -1, kHuge}),
      declare(&Options::shotNoise, {"shot-noise", Kind::Number,
                                    "The noise's variance per count of light; -1 to estimate it", -1, kHuge}),
      declare(&Options::readNoise,
              {"read-noise", Kind::Number, "The noise's standard deviation without light; -1 to estimate it",
               -1, kHuge}),
      declare(&Options::conceal, {"conceal", Kind::Flag,
                                  "Replace doubtful samples by a likely picture, which is not congruent"}),
  };
  return table;
}

const Declaration& find(std::string_view name) {
  for (const Declaration& declaration : declarations()) {
    if (declaration.info.name == name) return declaration;
  }
  fail("there is no option named \"", name, "\"");
}

std::vector<std::string_view> wordsOf(const OptionInfo& info) {
  return info.kind == Kind::Flag ? std::vector<std::string_view>{"false", "true"} : info.choices;
}

std::string_view trim(std::string_view text) {
  text.remove_prefix(std::min(text.size(), text.find_first_not_of(" \t")));
  return text.substr(0, text.find_last_not_of(" \t") + 1);
}

std::string ruleOf(const OptionInfo& info) {
  std::string words;
  for (const std::string_view word : wordsOf(info)) words += concat(words.empty() ? "one of " : ", ", word);
  if (!words.empty()) return words;
  if (info.minimum == kTiny) return "a positive number";
  const char* noun = info.kind == Kind::Integer ? "a whole number" : "a number";
  return info.maximum == kHuge ? concat(noun, " of at least ", info.minimum)
                               : concat(noun, " from ", info.minimum, " to ", info.maximum);
}

void check(const OptionInfo& info, const Values& values) {
  if (values.size() > kMostValues)
    fail(info.name, " has ", values.size(), " values, and the limit is ", kMostValues);
  const size_t words = wordsOf(info).size();
  const double maximum = words == 0 ? info.maximum : static_cast<double>(words - 1);
  for (const double value : values) {
    const bool inRange = value >= info.minimum && value <= maximum;
    if (!inRange || (info.kind == Kind::Integer && value != std::floor(value))) {
      fail(info.name, " is ", value, ", but must be ", ruleOf(info));
    }
  }
}

double parse(const OptionInfo& info, std::string_view text) {
  const std::vector<std::string_view> words = wordsOf(info);
  const auto sameLetter = [](char a, char b) { return (a | ' ') == (b | ' '); };
  for (size_t i = 0; i < words.size(); ++i) {
    if (std::equal(text.begin(), text.end(), words[i].begin(), words[i].end(), sameLetter))
      return static_cast<double>(i);
  }
  double value = 0;
  const char* end = text.data() + text.size();
  const auto [stop, error] = std::from_chars(text.data() + (text.starts_with('+') ? 1 : 0), end, value);
  if (!words.empty() || error != std::errc() || stop != end) {
    fail(info.name, " is \"", text, "\", but must be ", ruleOf(info));
  }
  return value;
}

}  // namespace

std::span<const OptionInfo> optionTable() {
  static const std::vector<OptionInfo> table = [] {
    std::vector<OptionInfo> infos;
    for (const Declaration& declaration : declarations()) infos.push_back(declaration.info);
    return infos;
  }();
  return table;
}

void setOption(Options& options, std::string_view name, std::string_view text) {
  const Declaration& declaration = find(name);
  const bool isList = declaration.info.kind == Kind::Numbers;
  Values values;
  for (bool more = !isList || !trim(text).empty(); more;) {
    const size_t comma = isList ? text.find(',') : std::string_view::npos;
    values.push_back(parse(declaration.info, trim(text.substr(0, comma))));
    more = comma != std::string_view::npos;
    if (more) text.remove_prefix(comma + 1);
  }
  check(declaration.info, values);
  declaration.set(options, values);
}

std::string getOption(const Options& options, std::string_view name) {
  const Declaration& declaration = find(name);
  const Values values = declaration.get(options);
  check(declaration.info, values);
  const std::vector<std::string_view> words = wordsOf(declaration.info);
  if (!words.empty()) return std::string(words[static_cast<size_t>(values[0])]);
  std::string text;
  for (const double value : values) {
    std::array<char, 32> digits;
    if (!text.empty()) text += ',';
    text.append(digits.data(), std::to_chars(digits.data(), digits.data() + digits.size(), value).ptr);
  }
  return text;
}

void checkOptions(const Options& options) {
  for (const Declaration& declaration : declarations()) check(declaration.info, declaration.get(options));
  if (options.demosaic && options.bayer == Bayer::None)
    fail("demosaic needs the mosaic's pattern: set bayer");
  if (options.bayer != Bayer::None && options.method == Method::Spectral) {
    fail("a mosaic is not band-limited: bayer needs the auto method");
  }
}

}  // namespace unfold
