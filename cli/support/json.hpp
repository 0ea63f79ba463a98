#pragma once

#include <concepts>
#include <memory>
#include <nlohmann/json_fwd.hpp>
#include <string>
#include <vector>

namespace unfold::cli {

/// A JSON value to print. It keeps nlohmann-json, which is slow to compile, in one source file.
/// NaN and infinity become null, and bytes that are not UTF-8 become \udc80 to \udcff, as in Python's
/// file names.
class Json {
 public:
  /// null, which set() turns into an object.
  Json();
  Json(bool value);
  Json(long long value);
  Json(double value);
  Json(const std::string& value);
  Json(const char* value) : Json(std::string(value)) {}
  template <std::integral Integer>
  Json(Integer value) : Json(static_cast<long long>(value)) {}
  Json(const std::vector<Json>& items);
  template <class Item>
  Json(const std::vector<Item>& items) : Json(std::vector<Json>(items.begin(), items.end())) {}
  Json(const Json& other);
  Json& operator=(const Json& other);
  ~Json();

  /// Keys are printed in the order in which they were first set.
  Json& set(const std::string& key, const Json& value);
  /// On one line, with its line break.
  std::string line() const;

 private:
  std::unique_ptr<nlohmann::ordered_json> value_;
};

}  // namespace unfold::cli
