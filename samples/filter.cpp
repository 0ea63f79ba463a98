// The filter plugin: one OpenCV-style call unfolds an 8-bit picture of a scene that reaches 2000.
#include <cmath>
#include <iostream>
#include <unfold/filter.hpp>

int main() try {
  cv::Mat1f scene(200, 300);
  cv::Mat1b folded(scene.size());
  for (int y = 0; y < scene.rows; ++y) {
    for (int x = 0; x < scene.cols; ++x) {
      const int light = cvRound(2000 * std::exp(-std::pow(std::hypot(x - 150, y - 100) / 50, 2)));
      scene(y, x) = static_cast<float>(light);
      folded(y, x) = light % 256;
    }
  }

  cv::Mat recovered;
  unfold::unfold(folded, recovered, 256.0);

  const double error = cv::norm(recovered, scene, cv::NORM_INF);
  std::cout << "peak " << cv::norm(recovered, cv::NORM_INF) << ", largest error " << error << '\n';
  return error == 0 ? 0 : 1;
} catch (const std::exception& error) {
  std::cerr << error.what();
  return 1;
}
