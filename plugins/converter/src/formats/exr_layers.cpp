#include "formats/exr_layers.hpp"

#include <ImfChannelList.h>
#include <ImfInputFile.h>
#include <ImfOutputFile.h>
#include <ImfStandardAttributes.h>

#include <algorithm>
#include <cctype>
#include <map>

#include "scanner.hpp"

namespace unfold::converter {
namespace {

/// The full names of one layer's channels, by their last word.
using Channels = std::map<std::string, std::string>;

std::string dotted(const std::string& first, const std::string& second) {
  return first.empty() || second.empty() ? first + second : concat(first, ".", second);
}

/// Removes the channel that has one of these names, and returns its full name. Empty if there is none.
std::string take(Channels& channels, std::initializer_list<const char*> names) {
  for (const char* name : names) {
    if (auto node = channels.extract(name)) return node.mapped();
  }
  return "";
}

void addLayers(const ExrLayer& base, Channels channels, std::vector<ExrLayer>& layers) {
  ExrLayer layer = base;
  const std::string alpha = take(channels, {"A", "a", "alpha"});
  Channels rest = channels;
  layer.channels = {take(rest, {"B", "b", "blue"}), take(rest, {"G", "g", "green"}),
                    take(rest, {"R", "r", "red"})};
  if (std::count(layer.channels.begin(), layer.channels.end(), "") > 0) {
    rest = channels;
    layer.chroma = rest.contains("Y") && rest.contains("RY") && rest.contains("BY");
    if (layer.chroma) {
      layer.channels = {take(rest, {"BY"}), take(rest, {"Y"}), take(rest, {"RY"})};
    } else if (rest.size() == 1) {
      layer.channels = {rest.extract(rest.begin()).mapped()};
    } else if (rest.contains("Y") && !rest.contains("X")) {
      layer.channels = {take(rest, {"Y"})};
    } else {
      layer.channels.clear();
    }
  }
  if (!alpha.empty() && layer.channels.empty()) rest["A"] = alpha;
  if (!alpha.empty() && !layer.channels.empty()) layer.channels.push_back(alpha);
  if (layer.name.empty()) layer.name = layer.channels.size() == 1 ? layer.channels[0] : "main";
  if (!layer.channels.empty()) layers.push_back(layer);
  for (const auto& [word, full] : rest) {
    layers.push_back({dotted(base.name, word), base.partName, base.view, base.part, base.prefix, {full}});
  }
}

}  // namespace

std::vector<ExrLayer> exrLayers(const std::vector<const Imf::Header*>& parts) {
  std::vector<ExrLayer> layers;
  for (int part = 0; part < static_cast<int>(parts.size()); ++part) {
    const Imf::Header& header = *parts[part];
    std::map<std::string, Channels> byPrefix;
    for (auto channel = header.channels().begin(); channel != header.channels().end(); ++channel) {
      const std::string full = channel.name();
      const size_t dot = full.rfind('.');
      byPrefix[dot == std::string::npos ? "" : full.substr(0, dot)][full.substr(dot + 1)] = full;
    }
    for (const auto& [prefix, channels] : byPrefix) {
      const std::string partName = header.hasName() ? header.name() : "";
      ExrLayer base{"", partName, header.hasView() ? header.view() : "", part, prefix, {}};
      // In a single part, the channels without a prefix are the first view.
      const bool firstView = prefix.empty() && Imf::hasMultiView(header) && !Imf::multiView(header).empty();
      base.name = dotted(parts.size() > 1 ? partName : "", firstView ? Imf::multiView(header)[0] : prefix);
      addLayers(base, channels, layers);
    }
  }
  return layers;
}

int prominenceOf(const ExrLayer& layer) {
  std::string name = concat(".", layer.name, ".");
  for (char& letter : name) letter = static_cast<char>(std::tolower(static_cast<unsigned char>(letter)));
  const auto hasWord = [&](std::initializer_list<const char*> words) {
    return std::ranges::any_of(
        words, [&](const char* word) { return name.find(concat(".", word, ".")) != std::string::npos; });
  };
  const bool isColour = layer.channels.size() >= 3;
  if (layer.prefix.empty() && layer.part == 0 && layer.partName.empty() &&
      (isColour || layer.channels[0] == "Y"))
    return 3;
  // What Blender, Arnold, Nuke, Unreal and RenderMan call it.
  if (isColour && hasWord({"combined", "beauty", "rgba", "rgb", "finalimage", "ci"})) return 2;
  return !isColour && hasWord({"z", "depth"}) ? 0 : 1;
}

size_t findLayer(const std::vector<ExrLayer>& layers, const std::string& wanted) {
  for (const auto field : {&ExrLayer::name, &ExrLayer::partName, &ExrLayer::view, &ExrLayer::prefix}) {
    for (size_t i = 0; i < layers.size(); ++i) {
      if (layers[i].*field == wanted) return i;
    }
  }
  std::vector<std::string> names(layers.size());
  std::ranges::transform(layers, names.begin(), &ExrLayer::name);
  return findPart(names, wanted);
}

}  // namespace unfold::converter
