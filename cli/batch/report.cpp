#include "batch/report.hpp"

#include <algorithm>
#include <cmath>

#include "support/console.hpp"
#include "support/tone_map.hpp"
#include "unfold/converter.hpp"

namespace unfold::cli {
namespace {

constexpr std::string_view kHead = R"(<!DOCTYPE html>
<html lang="en">
<head>
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<meta http-equiv="Content-Security-Policy" content="default-src 'none'; img-src data:; style-src 'unsafe-inline'">
<title>Unfold batch report</title>
<style>
:root { color-scheme: light dark; font: 15px/1.4 system-ui, sans-serif; }
body { max-width: 72rem; margin: 2rem auto; padding: 0 1rem; }
table { border-collapse: collapse; width: 100%; }
th, td { padding: .5rem; text-align: left; vertical-align: top; border-bottom: 1px solid #8885; }
thead th { position: sticky; top: 0; background: Canvas; }
tbody th { font-weight: normal; overflow-wrap: anywhere; width: 100%; }
img { display: block; width: 176px; max-height: 176px; object-fit: contain; }
p { margin: .25rem 0; }
.name { font-weight: bold; white-space: pre-wrap; }
.verdict { margin-left: .5em; padding: 0 .4em; border-radius: .3em; color: #fff; background: #a85a00; }
.failed .verdict { background: #b3261e; }
</style>
</head>
<body>
<h1>Unfold batch report</h1>
)";

constexpr std::string_view kTableHead = R"(<p>The most doubtful come first. Confidence is white where the fold
numbers are sure, and black where they are not.</p>
<table>
<thead><tr><th>File</th><th>Folded</th><th>Recovered</th><th>Confidence</th></tr></thead>
<tbody>
)";

std::string escaped(std::string_view text) {
  std::string html;
  for (const char letter : printable(text)) {
    const bool special = std::string_view("&<>\"'").find(letter) != std::string_view::npos;
    html += special ? concat("&#", static_cast<int>(letter), ";") : std::string(1, letter);
  }
  return html;
}

std::string base64(std::string_view bytes) {
  constexpr std::string_view kDigits = "ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz0123456789+/";
  std::string text;
  for (size_t i = 0; i < bytes.size(); i += 3) {
    const size_t count = std::min<size_t>(3, bytes.size() - i);
    unsigned group = 0;
    for (size_t j = 0; j < 3; ++j) group = group << 8 | (j < count ? static_cast<uchar>(bytes[i + j]) : 0);
    for (size_t j = 0; j < 4; ++j) text += j <= count ? kDigits[group >> (18 - 6 * j) & 63] : '=';
  }
  return text;
}

/// The mean of each square of pixels, as CV_32F with at most `side` of them to a side. NaN counts as 0.
cv::Mat shrunk(const cv::Mat& image, int side) {
  const cv::Mat pixels = withoutAlpha(image);
  const int channels = pixels.channels();
  const int step = (std::max(pixels.cols, pixels.rows) + side - 1) / side;
  cv::Mat small((pixels.rows + step - 1) / step, (pixels.cols + step - 1) / step, CV_32FC(channels));
  cv::Mat band;
  cv::Mat means;
  for (int y = 0; y < small.rows; ++y) {
    pixels.rowRange(y * step, std::min(pixels.rows, (y + 1) * step)).convertTo(band, CV_32F);
    cv::patchNaNs(band);
    cv::reduce(band, means, 0, cv::REDUCE_AVG);
    for (int x = 0; x < small.cols; ++x) {
      const cv::Scalar mean = cv::mean(means.colRange(x * step, std::min(pixels.cols, (x + 1) * step)));
      for (int c = 0; c < channels; ++c) small.ptr<float>(y, x)[c] = static_cast<float>(mean[c]);
    }
  }
  return small;
}

std::string pictureCell(const cv::Mat& values, double gain, double offset, std::string_view what) {
  Image picture;
  values.convertTo(picture.pixels, CV_8U, gain, offset);
  WriteOptions png;
  png.format = "png";
  return concat("<td><img alt=\"", what, "\" src=\"data:image/png;base64,", base64(encodeImage(picture, png)),
                "\"></td>");
}

std::string rowStart(const std::string& name, std::string_view verdict) {
  return concat("<tr class=\"", verdict, "\"><th scope=\"row\"><p><bdi class=\"name\">", escaped(name),
                "</bdi>", verdict.empty() ? "" : concat("<span class=\"verdict\">", verdict, "</span>"),
                "</p>");
}

/// `message` without the name that it starts with.
std::string paragraph(const std::string& message, const std::string& name) {
  return concat("<p>", escaped(message.starts_with(name + ": ") ? message.substr(name.size() + 2) : message),
                "</p>");
}

}  // namespace

Report::Report(const std::filesystem::path& path, size_t files)
    : path_(path), side_(files <= 200 ? 176 : 88), spool_(path.native() + ".rows") {}

void Report::add(size_t order, const Frame& frame) {
  const Summary& summary = frame.result.summary;
  std::string html =
      rowStart(frame.name, summary.doubtful ? "doubtful" : "") + paragraph(frame.summary(), frame.name);
  for (const std::string& warning : frame.warnings) html += paragraph(warning, frame.name);
  const double rate = *std::max_element(frame.rate.lambda.begin(), frame.rate.lambda.end());
  const cv::Mat confidence = shrunk(frame.result.confidence, side_);
  cv::Mat least;
  cv::reduce(confidence.reshape(1, static_cast<int>(confidence.total())), least, 1, cv::REDUCE_MIN);
  html += concat(
      "</th>",
      pictureCell(shrunk(frame.folded.pixels, side_), 255 / rate, frame.options.centered ? 128 : 0, "folded"),
      pictureCell(toneMap(shrunk(frame.result.image, side_)), 1, 0, "recovered"),
      pictureCell(least.reshape(1, confidence.rows), 255, 0, "confidence"), "</tr>\n");
  addRow(summary.expectedWrong + (summary.doubtful ? 1 : 0), order, html);
}

void Report::addFailure(size_t order, const std::string& name, const std::string& message) {
  addRow(3, order,
         concat(rowStart(name, "failed"), paragraph(message, name), "</th><td colspan=\"3\"></td></tr>\n"));
}

void Report::addRow(double doubt, size_t order, const std::string& html) {
  const std::lock_guard lock(mutex_);
  rows_.push_back({doubt, order, spool_.position(), html.size()});
  spool_.write(html);
}

void Report::commit(const std::string& tally) {
  std::sort(rows_.begin(), rows_.end(), [](const Row& a, const Row& b) {
    return std::tie(b.doubt, a.order, a.start) < std::tie(a.doubt, b.order, b.start);
  });
  OutputFile page(path_);
  page.write(concat(kHead, "<p id=\"tally\">", escaped(tally), "</p>\n", kTableHead));
  std::string html;
  for (const Row& row : rows_) {
    html.resize(row.length);
    spool_.seek(row.start);
    spool_.read(html.data(), html.size());
    page.write(html);
  }
  spool_.check();
  page.write("</tbody>\n</table>\n</body>\n</html>\n");
  page.commit();
}

}  // namespace unfold::cli
