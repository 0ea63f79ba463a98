#include "unfold/filter.hpp"

#include <algorithm>
#include <array>
#include <charconv>

#include "unfold/message.hpp"

namespace unfold {
namespace {

constexpr const char* kName = "unfold_Filter";
constexpr int kFormatVersion = 1;

void checkFits(const char* name, const cv::Mat& value, cv::OutputArray target) {
  if (!target.needed()) return;
  const bool isList = target.isVector() && std::min(value.rows, value.cols) == 1;
  if (!target.isMat() && !target.isUMat() && !target.isMatx() && !isList)
    fail(name, " cannot hold an image: pass a Mat or a UMat");
  if (target.fixedType() && target.type() != value.type()) {
    fail(name, " is fixed to the type ", cv::typeToString(target.type()), ", but must be ",
         cv::typeToString(value.type()));
  }
  if (target.fixedSize() && target.size() != value.size()) {
    fail(name, " is fixed to ", target.cols(), "x", target.rows(), ", but the image is ", value.cols, "x",
         value.rows);
  }
}

void deliver(const cv::Mat& value, cv::OutputArray target) {
  if (!target.needed()) return;
  if (target.isMat() && (target.size() != value.size() || target.type() != value.type())) {
    target.getMatRef() = value;
  } else {
    value.copyTo(target);
  }
}

/// A stored value as setOption() takes it. People who edit the file write numbers and lists without quotes.
std::string textOf(const cv::FileNode& node, const std::string& name) {
  if (node.isString()) return node.string();
  if (node.isInt() || node.isReal()) {
    std::array<char, 32> digits;
    return {digits.data(), std::to_chars(digits.data(), digits.data() + digits.size(), node.real()).ptr};
  }
  if (!node.isSeq()) fail("the stored option ", name, " is not a text, a number or a list");
  std::string text;
  for (const cv::FileNode& item : node) text += concat(text.empty() ? "" : ",", textOf(item, name));
  return text;
}

bool isFlag(std::string_view name) {
  const auto table = optionTable();
  return std::any_of(table.begin(), table.end(), [&](const OptionInfo& info) {
    return info.name == name && info.kind == OptionInfo::Kind::Flag;
  });
}

bool flagOf(const cv::FileNode& node, const std::string& name) {
  const std::string text = textOf(node, name);
  if (text != "0" && text != "1" && text != "false" && text != "true")
    fail(name, " is \"", text, "\", but must be false or true");
  return text == "1" || text == "true";
}

class FilterImpl final : public Filter {
 public:
  Options getOptions() const override { return options_; }

  void setOptions(const Options& options) override {
    checkOptions(options);
    options_ = options;
  }

  Summary process(cv::InputArray src, cv::OutputArray dst, cv::OutputArray folds, cv::OutputArray confidence,
                  const SideInfo& side, const Progress& progress) const override {
    Result result = recover(src.getMat(), options_, side, progress);
    checkFits("dst", result.image, dst);
    checkFits("folds", result.folds, folds);
    checkFits("confidence", result.confidence, confidence);
    deliver(result.image, dst);
    deliver(result.folds, folds);
    deliver(result.confidence, confidence);
    return std::move(result.summary);
  }

  cv::String getDefaultName() const override { return kName; }

  void write(cv::FileStorage& storage) const override {
    storage << "version" << kFormatVersion;
    for (const OptionInfo& info : optionTable())
      cv::write(storage, std::string(info.name), getOption(options_, info.name));
    storage << "double-precision" << (options_.doublePrecision ? 1 : 0) << "keep-members"
            << (options_.keepMembers ? 1 : 0);
    if (!options_.model.empty()) storage << "model" << cv::Mat(options_.model);
  }

  void read(const cv::FileNode& node) override {
    if (!node.isMap()) fail("the stored filter is not a map of options");
    Options options;
    for (const cv::FileNode& entry : node) readEntry(entry.name(), entry, options);
    setOptions(options);
  }

 private:
  static void readEntry(const std::string& name, const cv::FileNode& entry, Options& options) {
    if (name == "version") {
      const std::string version = textOf(entry, name);
      if (version != std::to_string(kFormatVersion)) {
        fail("the stored filter has format version ", version, ", and this release reads ", kFormatVersion);
      }
    } else if (name == "model") {
      const cv::Mat bytes = entry.mat();
      if (bytes.type() != CV_8UC1) fail("the stored model is not a matrix of bytes");
      options.model.assign(bytes.datastart, bytes.dataend);
    } else if (name == "double-precision") {
      options.doublePrecision = flagOf(entry, name);
    } else if (name == "keep-members") {
      options.keepMembers = flagOf(entry, name);
    } else {
      setOption(options, name, isFlag(name) ? (flagOf(entry, name) ? "true" : "false") : textOf(entry, name));
    }
  }

  Options options_;
};

}  // namespace

cv::Ptr<Filter> Filter::create(const Options& options) {
  cv::Ptr<Filter> filter = cv::makePtr<FilterImpl>();
  filter->setOptions(options);
  return filter;
}

void unfold(cv::InputArray src, cv::OutputArray dst, double lambda) {
  Options options;
  options.lambda = {lambda};
  Filter::create(options)->process(src, dst);
}

}  // namespace unfold
