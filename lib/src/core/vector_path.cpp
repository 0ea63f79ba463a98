#include <hwy/targets.h>

#include <opencv2/core/utility.hpp>

namespace unfold {
namespace {

/// The kernels keep to the instructions that OpenCV may use, so that its OPENCV_CPU_DISABLE=AVX512F or =AVX2
/// chooses their path too. Highway numbers its targets from the widest upwards.
[[maybe_unused]] const bool kFollowsOpenCV = []() noexcept {
#if HWY_ARCH_X86
  std::int64_t unwanted = 0;
  if (!cv::checkHardwareSupport(CV_CPU_AVX_512F)) unwanted = HWY_AVX2 - 1;
  if (!cv::checkHardwareSupport(CV_CPU_AVX2)) unwanted = HWY_AVX2 | (HWY_AVX2 - 1);
  if ((hwy::SupportedTargets() & unwanted) != 0) hwy::DisableTargets(unwanted);
#endif
  return true;
}();

}  // namespace
}  // namespace unfold
