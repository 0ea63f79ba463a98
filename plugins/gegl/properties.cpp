#include "properties.hpp"

#include <algorithm>
#include <array>

namespace unfold::gegl {
namespace {

using Kind = OptionInfo::Kind;

/// GObject keeps the pointers that it is given.
const char* forever(std::string_view text) {
  return g_intern_string(std::string(text).c_str());
}

GType enumOf(const OptionInfo& info) {
  // GObject builds a plug-in's class anew whenever it has gone out of use.
  const char* name = forever("UnfoldChoice-" + std::string(info.name));
  if (const GType known = g_type_from_name(name)) return known;
  auto* values = g_new0(GEnumValue, info.choices.size() + 1);
  for (size_t i = 0; i < info.choices.size(); ++i)
    values[i] = {static_cast<int>(i), forever(info.choices[i]), forever(info.choices[i])};
  return g_enum_register_static(name, values);
}

std::string textOf(const GValue& value, const OptionInfo& info) {
  std::array<char, G_ASCII_DTOSTR_BUF_SIZE> digits;
  switch (info.kind) {
    case Kind::Flag:
      return g_value_get_boolean(&value) != 0 ? "true" : "false";
    case Kind::Integer:
      return std::to_string(g_value_get_int(&value));
    case Kind::Number:
      return g_ascii_dtostr(digits.data(), digits.size(), g_value_get_double(&value));
    case Kind::Choice:
      return std::string(info.choices.at(g_value_get_enum(&value)));
    case Kind::Numbers:
      break;
  }
  return g_value_get_string(&value) != nullptr ? g_value_get_string(&value) : "";
}

GParamSpec* propertyOf(const OptionInfo& info, const std::string& initial) {
  constexpr auto kFlags = G_PARAM_READWRITE;
  const char* name = forever(info.name);
  std::string label = info.name == "lambda" ? "folding rate (lambda)" : name;
  std::replace(label.begin(), label.end(), '-', ' ');
  label[0] = g_ascii_toupper(label[0]);
  const char* nick = forever(label);
  const char* help = forever(info.help);
  const double number = g_ascii_strtod(initial.c_str(), nullptr);
  // A slider over the whole range of a level could not be set by hand.
  const double sliderEnd = std::min(info.maximum, 255.0);
  switch (info.kind) {
    case Kind::Flag:
      return g_param_spec_boolean(name, nick, help, initial == "true", kFlags);
    case Kind::Integer:
      return gegl_param_spec_int(name, nick, help, info.minimum, info.maximum, number, info.minimum,
                                 sliderEnd, 1, kFlags);
    case Kind::Number:
      return gegl_param_spec_double(name, nick, help, info.minimum, info.maximum, number, info.minimum,
                                    sliderEnd, 1, kFlags);
    case Kind::Choice:
      return gegl_param_spec_enum(
          name, nick, help, enumOf(info),
          std::find(info.choices.begin(), info.choices.end(), initial) - info.choices.begin(), kFlags);
    case Kind::Numbers:
      break;
  }
  return g_param_spec_string(name, nick, help, initial.c_str(), kFlags);
}

}  // namespace

std::vector<GParamSpec*> allProperties() {
  std::vector<GParamSpec*> all;
  // GIMP lays its dialog out in this order, and shows a property while its key "visible" holds.
  const auto add = [&](const OptionInfo& info, const std::string& initial, const char* visible) {
    all.push_back(propertyOf(info, initial));
    if (visible != nullptr) gegl_param_spec_set_property_key(all.back(), "visible", visible);
  };
  const auto addOptions = [&](const auto& isWanted, const char* visible) {
    for (const OptionInfo& info : optionTable()) {
      const bool isNew =
          std::ranges::none_of(all, [&](GParamSpec* known) { return known->name == info.name; });
      if (isNew && isWanted(info)) add(info, getOption({}, info.name), visible);
    }
  };
  const auto among = [](std::vector<std::string_view> names) {
    return [names = std::move(names)](const OptionInfo& info) {
      return std::ranges::count(names, info.name) > 0;
    };
  };
  addOptions(among({"lambda", "preset", "conceal"}), nullptr);
  add({"output-mode",
       Kind::Choice,
       "exposed: linear light with the highlights under white. picture: tone-mapped. folds: linear light "
       "with white at "
       "the rate. auto: folds, but in GIMP what suits the layer's precision",
       0,
       0,
       {"auto", "exposed", "picture", "folds"}},
      "auto", nullptr);
  add({"sensor-options", Kind::Flag, "Show the options that describe the sensor"}, "false", nullptr);
  add({"bits", Kind::Integer, "The bit depth of the sensor's codes; 0 to find it", 0, 16}, "0",
      "sensor-options");
  addOptions(among({"dark-level", "black-level", "white-level", "bayer", "demosaic"}), "sensor-options");
  addOptions([](const OptionInfo&) { return true; }, "0");
  return all;
}

Options optionsOf(GObject* object) {
  Options options;
  for (const OptionInfo& info : optionTable()) {
    GValue value = G_VALUE_INIT;
    g_object_get_property(object, forever(info.name), &value);
    const std::string text = textOf(value, info);
    g_value_unset(&value);
    setOption(options, info.name, text);
  }
  // A rate per channel is typed as R,G,B.
  std::reverse(options.lambda.begin(), options.lambda.end());
  return options;
}

}  // namespace unfold::gegl
