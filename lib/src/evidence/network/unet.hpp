#pragma once

#include <functional>

#include "evidence/network/model.hpp"
#include "evidence/network/window.hpp"

namespace unfold {

/// Runs the network on chosen cells of one window after another, in buffers that it keeps.
class UNet {
 public:
  /// Hears the logits of one row of a patch, from any thread.
  using Sink = std::function<void(const Patch& patch, int row, const std::int16_t* logits)>;

  explicit UNet(const Network& network) : network_(network) {}

  /// The masks have one entry per cell of the window. The network sees the `seen` cells, as if all others
  /// were beyond the image, and gives logits for the `wanted` ones among them.
  void run(const NetworkInput& input, const Window& window, const cv::Mat1b& seen, const cv::Mat1b& wanted,
           const Sink& sink);

 private:
  /// The activations of one level, with a border of one pixel.
  struct Tensor {
    void reshape(cv::Size cells, int level);
    std::uint8_t* at(int x, int y) const {
      return origin + y * stride + static_cast<std::ptrdiff_t>(x) * channels;
    }

    int channels = 0;
    int cell = 0;
    std::ptrdiff_t stride = 0;
    std::uint8_t* origin = nullptr;
    cv::Mat1b storage;
  };

  void clearAround(const cv::Mat1b& seen);
  static RowJob around(const Tensor& input, int x, int y, int count);
  void head(const Patch& patch, const Sink& sink) const;

  const Network& network_;
  /// Two for each level. The finest level's are the features and the stem's output.
  std::array<Tensor, Network::kLevels> first_, second_;
};

}  // namespace unfold
