#include "panels.hpp"

#include <algorithm>
#include <map>
#include <string_view>

namespace unfold::demo {
namespace {

constexpr int kGap = 8;
constexpr int kLabelHeight = 48;

/// A letter is one line through points, each written as its x from 0 to 4 and its y from 0 to 6, downwards.
const std::map<char, std::string_view> kLetters{{'C', "41 30 10 01 05 16 36 45"},
                                                {'D', "00 06 26 35 44 42 31 20 00"},
                                                {'E', "40 00 03 33 03 06 46"},
                                                {'F', "40 00 03 33 03 06"},
                                                {'L', "00 06 46"},
                                                {'O', "10 01 05 16 36 45 41 30 10"},
                                                {'R', "06 00 30 41 42 33 03 23 46"},
                                                {'T', "00 40 20 26"},
                                                {'U', "00 05 16 36 45 40"},
                                                {'V', "00 26 40"}};

void drawLine(cv::Mat3b& label, cv::Point2d from, cv::Point2d to) {
  const cv::Point2d line = to - from;
  for (int y = 0; y < label.rows; ++y) {
    for (int x = 0; x < label.cols; ++x) {
      const cv::Point2d offset = cv::Point2d(x, y) - from;
      const double distance =
          cv::norm(offset - line * std::clamp(offset.dot(line) / line.dot(line), 0.0, 1.0));
      const auto ink = static_cast<uchar>(235 * std::clamp(1.8 - distance, 0.0, 1.0));
      if (ink > label(y, x)[0]) label(y, x) = cv::Vec3b::all(ink);
    }
  }
}

void drawWord(cv::Mat3b label, std::string_view word) {
  constexpr double kUnit = 3.2;
  constexpr double kAdvance = 6.5 * kUnit;
  cv::Point2d corner((label.cols - kAdvance * word.size()) / 2, (label.rows - 6 * kUnit) / 2);
  for (const char letter : word) {
    const std::string_view points = kLetters.at(letter);
    const auto point = [&](size_t at) {
      return corner + kUnit * cv::Point2d(points[at] - '0', points[at + 1] - '0');
    };
    for (size_t at = 3; at < points.size(); at += 3) drawLine(label, point(at - 3), point(at));
    corner.x += kAdvance;
  }
}

}  // namespace

cv::Mat3b sideBySide(const cv::Mat3b& folded, const cv::Mat3b& recovered, const cv::Mat3b& truth) {
  cv::Mat3b sheet(kGap + folded.rows + kLabelHeight, kGap + 3 * (folded.cols + kGap), cv::Vec3b::all(24));
  int left = kGap;
  for (const auto& [picture, word] :
       {std::pair(folded, "FOLDED"), {recovered, "RECOVERED"}, {truth, "TRUE"}}) {
    picture.copyTo(sheet(cv::Rect({left, kGap}, folded.size())));
    drawWord(sheet(cv::Rect(left, kGap + folded.rows, folded.cols, kLabelHeight)), word);
    left += folded.cols + kGap;
  }
  return sheet;
}

}  // namespace unfold::demo
