#include "support/json.hpp"

#include <nlohmann/json.hpp>
#include <opencv2/core.hpp>

#include "support/text.hpp"

namespace unfold::cli {
namespace {

using Value = nlohmann::ordered_json;

/// nlohmann-json cannot write a lone surrogate. So until the line is printed, a stray byte, or a zero, is a
/// zero and two hexadecimal digits.
std::string withMarks(std::string_view text) {
  std::string marked;
  while (!text.empty()) {
    const size_t length = text[0] == '\0' ? 0 : characterLength(text);
    marked += length == 0 ? '\0' + cv::format("%02x", static_cast<unsigned char>(text[0]))
                          : std::string(text.substr(0, length));
    text.remove_prefix(std::max<size_t>(length, 1));
  }
  return marked;
}

std::string withoutMarks(std::string line) {
  for (size_t at = line.find('\\'); at != std::string::npos; at = line.find('\\', at + 2)) {
    if (line.compare(at, 6, "\\u0000") == 0)
      line.replace(at + 2, 4, line.compare(at + 6, 2, "00") == 0 ? "00" : "dc");
  }
  return line;
}

}  // namespace

Json::Json() : value_(std::make_unique<Value>()) {}
Json::Json(bool value) : value_(std::make_unique<Value>(value)) {}
Json::Json(long long value) : value_(std::make_unique<Value>(value)) {}
Json::Json(double value) : value_(std::make_unique<Value>(value)) {}
Json::Json(const std::string& value) : value_(std::make_unique<Value>(withMarks(value))) {}
Json::Json(const Json& other) : value_(std::make_unique<Value>(*other.value_)) {}
Json::~Json() = default;

Json::Json(const std::vector<Json>& items) : value_(std::make_unique<Value>(Value::array())) {
  for (const Json& item : items) value_->push_back(*item.value_);
}

Json& Json::operator=(const Json& other) {
  if (this != &other) *value_ = *other.value_;
  return *this;
}

Json& Json::set(const std::string& key, const Json& value) {
  (*value_)[withMarks(key)] = *value.value_;
  return *this;
}

std::string Json::line() const {
  return withoutMarks(value_->dump()) + '\n';
}

}  // namespace unfold::cli
