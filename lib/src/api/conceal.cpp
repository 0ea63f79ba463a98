#include "api/conceal.hpp"

#include "sensor/lattice.hpp"
#include "sensor/mosaic.hpp"
#include "vote/concealment.hpp"

namespace unfold {
namespace {

cv::Mat1f planeOf(const cv::Mat& image, int channel, double scale) {
  cv::Mat plane;
  cv::extractChannel(image, plane, channel);
  plane.convertTo(plane, CV_32F, scale);
  return plane;
}

std::vector<cv::Mat1f> concealedMosaic(const Picture& mosaic, Bayer pattern) {
  Picture sites{{}, {}, mosaic.white};
  for (const cv::Point site : sitesOf(pattern)) {
    sites.values.push_back(takeSite(mosaic.values[0], site));
    sites.confidence.push_back(takeSite(mosaic.confidence[0], site));
  }
  const std::vector<cv::Mat1f> planes = concealed(sites);
  cv::Mat1f whole;
  for (size_t i = 0; i < planes.size(); ++i)
    putSite(planes[i], sitesOf(pattern)[i], mosaic.values[0].size(), whole);
  return {whole};
}

}  // namespace

void conceal(const Frame& frame, Result& result) {
  // One unit for all colours keeps their balance, whatever their rates.
  const int green = frame.colours() / 2;
  const double rate = frame.largestRate(green);
  Picture picture;
  if (result.summary.whiteLevel >= 0)
    picture.white = static_cast<float>((result.summary.whiteLevel - frame.pedestal(green)) / rate);
  for (int c = 0; c < frame.colours(); ++c) {
    picture.values.push_back(planeOf(result.image, c, 1 / rate));
    picture.confidence.push_back(planeOf(result.confidence, c, 1));
  }
  const Bayer pattern = frame.options().bayer;
  const std::vector<cv::Mat1f> planes =
      pattern == Bayer::None ? concealed(picture) : concealedMosaic(picture, pattern);
  for (int c = 0; c < frame.colours(); ++c) {
    cv::Mat plane, replaced;
    cv::extractChannel(result.image, plane, c);
    planes[c].convertTo(replaced, plane.type(), rate);
    replaced.copyTo(plane, cv::abs(planes[c] - picture.values[c]) > 0);
    cv::insertChannel(plane, result.image, c);
  }
  result.summary.concealed = true;
}

}  // namespace unfold
