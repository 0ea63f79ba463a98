#include "support/json.hpp"

#include <nlohmann/json.hpp>

namespace unfold::cli {

using Value = nlohmann::ordered_json;

Json::Json() : value_(std::make_unique<Value>()) {}
Json::Json(bool value) : value_(std::make_unique<Value>(value)) {}
Json::Json(long long value) : value_(std::make_unique<Value>(value)) {}
Json::Json(double value) : value_(std::make_unique<Value>(value)) {}
Json::Json(const std::string& value) : value_(std::make_unique<Value>(value)) {}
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
  (*value_)[key] = *value.value_;
  return *this;
}

std::string Json::line() const {
  return value_->dump(-1, ' ', false, Value::error_handler_t::replace) + '\n';
}

}  // namespace unfold::cli
