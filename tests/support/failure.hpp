#pragma once

#include <gmock/gmock.h>

#include <opencv2/core.hpp>
#include <string>

/// Expects `statement` to throw a cv::Exception whose one-line message contains `text`.
#define EXPECT_FAILS_WITH(statement, text) \
  EXPECT_THAT(::unfold::testing::failureOf([&] { statement; }), ::testing::HasSubstr(text))

namespace unfold::testing {

template <class Call>
std::string failureOf(Call call) {
  try {
    call();
  } catch (const cv::Exception& error) {
    return error.err;
  }
  return "(nothing was thrown)";
}

}  // namespace unfold::testing
