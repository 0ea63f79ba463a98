#pragma once

#include <pybind11/numpy.h>

#include <algorithm>
#include <array>
#include <opencv2/core.hpp>
#include <vector>

namespace pybind11::detail {

/// cv::Mat as an array of rows, columns and channels, with no copy either way. None is an empty Mat.
/// _arrays.py brings every other array into this form.
template <>
class type_caster<cv::Mat> {
 public:
  PYBIND11_TYPE_CASTER(cv::Mat, const_name("numpy.ndarray"));

  /// The Mat borrows the samples, so the caller keeps the array alive.
  bool load(handle source, bool /*convert*/) {
    if (source.is_none()) return true;
    if (!isinstance<array>(source)) return false;
    const auto samples = reinterpret_borrow<array>(source);
    const auto* type = std::find_if(kTypes.begin(), kTypes.end(),
                                    [&](const char* code) { return samples.dtype().equal(dtype(code)); });
    if (type == kTypes.end() || samples.ndim() != 3 || (samples.flags() & array::c_style) == 0) return false;
    value = cv::Mat(static_cast<int>(samples.shape(0)), static_cast<int>(samples.shape(1)),
                    CV_MAKETYPE(static_cast<int>(type - kTypes.begin()), static_cast<int>(samples.shape(2))),
                    const_cast<void*>(samples.data()));
    return true;
  }

  static handle cast(const cv::Mat& image, return_value_policy /*policy*/, handle /*parent*/) {
    if (image.empty()) return none().release();
    // A Mat that owns nothing may be a view of an argument.
    auto* kept = new cv::Mat(image.u != nullptr && image.isContinuous() ? image : image.clone());
    const capsule owner(kept, [](void* mat) { delete static_cast<cv::Mat*>(mat); });
    const std::vector<ssize_t> shape{kept->rows, kept->cols, kept->channels()};
    return array(dtype(kTypes.at(kept->depth())), shape, kept->data, owner).release();
  }

 private:
  /// In the order of OpenCV's depths.
  static constexpr std::array<const char*, 8> kTypes{"u1", "i1", "u2", "i2", "i4", "f4", "f8", "f2"};
};

}  // namespace pybind11::detail
