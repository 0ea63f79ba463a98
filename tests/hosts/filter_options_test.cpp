// The filter's stored form has each option of optionTable(). test_options.py does the other front ends.
#include "core/fail.hpp"
#include "support/failure.hpp"
#include "unfold/filter.hpp"

namespace unfold {
namespace {

cv::FileStorage reading(const std::string& text) {
  return {text, cv::FileStorage::READ | cv::FileStorage::MEMORY};
}

TEST(FilterOptions, HaveTheNamesDefaultsAndRangesOfTheTable) {
  const cv::Ptr<Filter> filter = Filter::create();
  cv::FileStorage written(".yml", cv::FileStorage::WRITE | cv::FileStorage::MEMORY);
  filter->write(written);
  const cv::FileStorage stored = reading(written.releaseAndGetString());
  for (const OptionInfo& info : optionTable()) {
    const std::string name(info.name);
    ASSERT_TRUE(stored[name].isString()) << name;
    EXPECT_EQ(stored[name].string(), getOption({}, name));
    const auto read = [&](double value) {
      filter->read(reading(concat("%YAML:1.0\n", name, ": \"", value, "\"\n")).root());
    };
    if (info.maximum > info.minimum) {
      read(info.maximum);
      EXPECT_EQ(std::stod(getOption(filter->getOptions(), name)), info.maximum);
    }
    EXPECT_FAILS_WITH(read(2 * info.maximum + 2), name);
    EXPECT_FAILS_WITH(read(info.minimum - 1), name);
  }
}

}  // namespace
}  // namespace unfold
