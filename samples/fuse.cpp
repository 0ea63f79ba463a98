// The fusion plugin: three reconstructions, each wrong in its own place, vote for the right one.
#include <iostream>
#include <unfold/fusion.hpp>

int main() try {
  cv::Mat truth(100, 100, CV_32F);
  cv::randu(truth, 0, 1000);
  std::vector<cv::Mat> reconstructions;
  for (int i = 0; i < 3; ++i) {
    reconstructions.push_back(truth.clone());
    reconstructions.back().rowRange(30 * i, 30 * i + 10) += 256;
  }

  const unfold::Fused fused = unfold::fuse(reconstructions, {.lambda = {256}});

  const int wrong = cv::countNonZero(fused.image != truth);
  std::cout << wrong << " wrong samples, mean agreement " << cv::mean(fused.agreement)[0] << '\n';
  return wrong == 0 ? 0 : 1;
} catch (const std::exception& error) {
  std::cerr << error.what();
  return 1;
}
