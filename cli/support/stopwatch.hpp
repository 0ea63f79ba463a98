#pragma once

#include <opencv2/core/utility.hpp>

namespace unfold::cli {

/// Adds its own lifetime to a number of seconds.
class Stopwatch {
 public:
  explicit Stopwatch(double& total) : total_(total) { meter_.start(); }
  Stopwatch(const Stopwatch&) = delete;
  Stopwatch& operator=(const Stopwatch&) = delete;
  ~Stopwatch() {
    meter_.stop();
    total_ += meter_.getTimeSec();
  }

 private:
  double& total_;
  cv::TickMeter meter_;
};

}  // namespace unfold::cli
