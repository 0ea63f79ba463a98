// The XML in TIFF tags: that of OME-TIFF, and GDAL's.
#include <algorithm>
#include <pugixml.hpp>
#include <sstream>

#include "formats/tiff_description.hpp"

namespace unfold::converter {
namespace {

constexpr size_t kLongestXml = 64 << 20;

bool load(pugi::xml_document& document, const std::string& text) {
  return text.size() <= kLongestXml &&
         document.load_buffer(text.data(), text.size(), pugi::parse_default, pugi::encoding_utf8);
}

std::string textOf(const pugi::xml_document& document, unsigned flags) {
  std::ostringstream text;
  document.save(text, "", flags | pugi::format_raw);
  return text.str();
}

/// The element's namespace prefix with its colon, if it has one.
std::string prefixOf(pugi::xml_node node) {
  const std::string name = node.name();
  return name.substr(0, name.find(':') + 1);
}

std::vector<pugi::xml_node> childrenOf(pugi::xml_node node, const char* name) {
  const std::string full = prefixOf(node) + name;
  const auto range = node.children(full.c_str());
  return {range.begin(), range.end()};
}

pugi::xml_node childOf(pugi::xml_node node, const char* name) {
  return node.child((prefixOf(node) + name).c_str());
}

void removeChildren(pugi::xml_node node, const char* name) {
  for (const pugi::xml_node child : childrenOf(node, name)) node.remove_child(child);
}

template <class Value>
void set(pugi::xml_node node, const char* name, Value value) {
  (node.attribute(name).empty() ? node.append_attribute(name) : node.attribute(name)).set_value(value);
}

/// The slowest first. SizeC counts the colours of an RGB page too.
std::vector<StackAxis> axesOf(pugi::xml_node pixels) {
  std::string order = pixels.attribute("DimensionOrder").as_string();
  if (!order.starts_with("XY") || !std::ranges::is_permutation(order, std::string_view("XYCZT")))
    order = "XYCZT";
  const int colours = std::max(1, childOf(pixels, "Channel").attribute("SamplesPerPixel").as_int(1));
  std::vector<StackAxis> axes;
  for (const char name : {order[4], order[3], order[2]}) {
    const int length = pixels.attribute(concat("Size", name).c_str()).as_int(1);
    axes.push_back({name, name == 'C' ? length / colours : length});
  }
  return axes;
}

/// Lists which plane of which image each page of the file is.
class PlaneList {
 public:
  explicit PlaneList(pugi::xml_node root) : uuid_(root.attribute("UUID").as_string()) {}

  void add(pugi::xml_node pixels) {
    const TiffDescription image{.axes = axesOf(pixels)};
    const long long planes = pagesAlong(image.axes);
    if (planes > kMaxPages - described) {
      described = kMaxPages + 1;
      return;
    }
    const std::vector<pugi::xml_node> runs = childrenOf(pixels, "TiffData");
    if (runs.empty()) addRun(image, described, 0, planes);
    for (const pugi::xml_node run : runs) {
      // The planes of one image may be spread over many files.
      const std::string_view file = childOf(run, "UUID").child_value();
      if (!file.empty() && !uuid_.empty() && file != uuid_) continue;
      long long first = 0;
      for (const StackAxis& axis : image.axes)
        first =
            first * axis.length +
            std::min<long long>(run.attribute(concat("First", axis.name).c_str()).as_uint(), axis.length - 1);
      const long long count = run.attribute("PlaneCount").as_uint(run.attribute("IFD").empty() ? planes : 1);
      addRun(image, run.attribute("IFD").as_uint(), first, std::min(count, planes - first));
    }
    described += planes;
  }

  std::vector<int> films;
  long long described = 0;

 private:
  void addRun(const TiffDescription& image, long long page, long long plane, long long count) {
    if (page + count > kMaxPages || count > left_) return;
    left_ -= count;
    films.resize(std::max<size_t>(films.size(), page + count));
    for (long long i = 0; i < count; ++i)
      films[page + i] = static_cast<int>(described) + image.filmOf(static_cast<int>(plane + i));
  }

  std::string uuid_;
  /// Runs that overlap must not take for ever.
  long long left_ = kMaxPages;
};

std::string omeTypeOf(SampleType type) {
  if (type.kind != 'f') return nameOf(type);
  return type.bytes == 8 ? "double" : "float";
}

/// Keeps the first image's pixel size and the like, for pages that are no longer its planes.
void makePlainStack(pugi::xml_node root, int channels, int pages) {
  const std::vector<pugi::xml_node> images = childrenOf(root, "Image");
  for (size_t i = 1; i < images.size(); ++i) root.remove_child(images[i]);
  removeChildren(root, "Plate");
  removeChildren(root, "Screen");
  pugi::xml_node pixels = childOf(images[0], "Pixels");
  pixels.remove_children();
  set(pixels, "SizeC", channels);
  set(pixels, "SizeZ", 1);
  set(pixels, "SizeT", pages);
  const pugi::xml_node channel = pixels.append_child((prefixOf(pixels) + "Channel").c_str());
  set(channel, "ID", "Channel:0:0");
  set(channel, "SamplesPerPixel", channels);
  set(pixels.append_child((prefixOf(pixels) + "TiffData").c_str()), "PlaneCount", pages);
}

/// Removing an element recurses, so its depth is limited.
bool isShallow(pugi::xml_document& document) {
  struct Walker : pugi::xml_tree_walker {
    bool for_each(pugi::xml_node&) override { return depth() < 64; }
  } walker;
  return document.traverse(walker);
}

}  // namespace

void parseOme(TiffDescription& description) {
  pugi::xml_document document;
  if (!load(document, description.text) || !isShallow(document)) return;
  const pugi::xml_node root = document.document_element();
  const pugi::xml_node first = childOf(childOf(root, "Image"), "Pixels");
  if (first.empty()) return;
  PlaneList list(root);
  for (const pugi::xml_node image : childrenOf(root, "Image")) list.add(childOf(image, "Pixels"));
  description.kind = TiffDescription::Kind::Ome;
  description.pages = list.described;
  description.films = std::move(list.films);
  description.axes = axesOf(first);
  description.bits = first.attribute("SignificantBits").as_int();
}

std::string omeFor(const TiffDescription& old, const Stored& stored, int pages) {
  pugi::xml_document document;
  if (!load(document, old.text)) return "";
  pugi::xml_node root = document.document_element();
  const cv::Mat& samples = stored.image.pixels;
  if (pages != old.pages || samples.channels() != old.channels)
    makePlainStack(root, samples.channels(), pages);
  // The new file is not the one that had this identifier, or this name.
  root.remove_attribute("UUID");
  for (const pugi::xml_node image : childrenOf(root, "Image")) {
    pugi::xml_node pixels = childOf(image, "Pixels");
    set(pixels, "Type", omeTypeOf(stored.type).c_str());
    set(pixels, "BigEndian", std::endian::native == std::endian::big);
    if (samples.channels() > 1) set(pixels, "Interleaved", true);
    if (!stored.asRead) pixels.remove_attribute("SignificantBits");
    for (const pugi::xml_node run : childrenOf(pixels, "TiffData")) removeChildren(run, "UUID");
  }
  return textOf(document, 0);
}

std::string withoutStatistics(const std::string& metadata) {
  pugi::xml_document document;
  if (!load(document, metadata) || !isShallow(document)) return "";
  pugi::xml_node root = document.document_element();
  for (const pugi::xml_node item : childrenOf(root, "Item")) {
    if (std::string_view(item.attribute("name").as_string()).starts_with("STATISTICS_"))
      root.remove_child(item);
  }
  return textOf(document, pugi::format_no_declaration);
}

}  // namespace unfold::converter
