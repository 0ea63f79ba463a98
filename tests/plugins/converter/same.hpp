#pragma once

#include <gtest/gtest.h>

#include <opencv2/core.hpp>

namespace unfold::testing {

/// Whether two images have the same values, whatever their depths. NaN equals NaN.
inline ::testing::AssertionResult sameValues(const cv::Mat& actual, const cv::Mat& expected) {
  if (actual.size() != expected.size() || actual.channels() != expected.channels()) {
    return ::testing::AssertionFailure() << actual.size() << " x " << actual.channels() << " is not "
                                         << expected.size() << " x " << expected.channels();
  }
  cv::Mat1d first;
  cv::Mat1d second;
  actual.reshape(1).convertTo(first, CV_64F);
  expected.reshape(1).convertTo(second, CV_64F);
  const double* a = first[0];
  const double* b = second[0];
  for (size_t i = 0, count = first.total(); i < count; ++i) {
    if (a[i] != b[i] && !(std::isnan(a[i]) && std::isnan(b[i]))) {
      return ::testing::AssertionFailure() << "sample " << i << " is " << a[i] << ", not " << b[i];
    }
  }
  return ::testing::AssertionSuccess();
}

}  // namespace unfold::testing
