#include "support/warnings.hpp"

#include "support/console.hpp"
#include "unfold/options.hpp"

namespace unfold::cli {

void Warnings::add(const std::string& code, const std::string& text) {
  if (text.empty()) return;
  texts_.push_back(respell(text, Spelling::Flag));
  codes_.push_back(code);
}

void Warnings::add(const std::vector<std::string>& codes, const std::vector<std::string>& texts,
                   const std::string& lead) {
  for (size_t i = 0; i < texts.size(); ++i) add(codes.at(i), lead + texts[i]);
}

void Warnings::add(const Warnings& others) {
  texts_.insert(texts_.end(), others.texts_.begin(), others.texts_.end());
  codes_.insert(codes_.end(), others.codes_.begin(), others.codes_.end());
}

Json& Warnings::describe(Json& json) const {
  return json.set("warnings", texts_).set("warning_codes", codes_);
}

void warnAll(const Warnings& warnings) {
  for (const std::string& text : warnings) warn(text);
}

void warnAll(const std::vector<std::string>& texts) {
  for (const std::string& text : texts) warn(text);
}

}  // namespace unfold::cli
