#include "csv/trace_files.hpp"

#include <algorithm>
#include <bit>
#include <cmath>
#include <optional>
#include <span>

#include "csv/csv.hpp"
#include "support/console.hpp"
#include "support/text.hpp"
#include "unfold/converter.hpp"
#include "unfold/file_errors.hpp"
#include "unfold/message.hpp"

namespace unfold::cli {
namespace {

constexpr std::string_view kArraySignature = "\x93NUMPY";
constexpr std::uint64_t kMaxBytes = 1 << 30;
/// Oscilloscopes write up to about this many rows of settings above the samples.
constexpr size_t kHeaderRows = 40;

bool isSample(std::string_view cell) {
  return isBlankCell(cell) || CsvNumbers::isNumber(cell);
}

/// The columns that hold numbers in a row that lies below any header.
std::vector<size_t> numberColumns(const std::vector<CsvRow>& rows) {
  std::vector<size_t> columns;
  for (size_t row = std::min(rows.size(), 2 * kHeaderRows); row > 0 && columns.empty(); --row) {
    for (size_t i = 0; i < rows[row - 1].cells.size(); ++i) {
      if (CsvNumbers::isNumber(rows[row - 1].cells[i])) columns.push_back(i);
    }
  }
  return columns;
}

/// A slip in the first sample must not pass for a header. Channels may be numbered from 0 or 1, though.
void checkHeader(const CsvRow& header, const std::vector<size_t>& columns) {
  const std::string_view lead = header.cell(0);
  const bool slip = header.cells.size() == 1 && lead.find_first_of("0123456789") < 2 &&
                    std::string_view("0123456789+-.").find(lead[0]) != std::string_view::npos;
  const bool hasValue = std::ranges::any_of(columns, [&](size_t i) {
    const std::string_view cell = header.cell(i);
    return CsvNumbers::isNumber(cell) &&
           (i == 0 || (cell != std::to_string(i) && cell != std::to_string(i - 1)));
  });
  if (slip || hasValue)
    fail("line ", header.line, " is neither a sample nor the names of the columns: mend it, or remove it");
}

/// Drops the rows above the samples, and returns the last of them.
CsvRow takeHeader(std::vector<CsvRow>& rows) {
  const std::vector<size_t> columns = numberColumns(rows);
  const auto isData = [&](const CsvRow& row) {
    return !row.cell(0).empty() && std::ranges::any_of(row.cells, isSample) &&
           std::ranges::all_of(columns, [&](size_t i) { return isSample(row.cell(i)); });
  };
  const auto first = std::find_if(rows.begin(), rows.begin() + std::min(rows.size(), kHeaderRows), isData);
  if (first == rows.end() || !isData(*first)) fail("there are no samples");
  CsvRow header = first == rows.begin() ? CsvRow() : *(first - 1);
  checkHeader(header, columns);
  rows.erase(rows.begin(), first);
  return header;
}

/// Whether the first column rises throughout, or is text such as dates. Times that skip are refused.
bool startsWithTimes(const std::vector<CsvRow>& rows) {
  const auto isText = [](const CsvRow& row) { return !isSample(row.cells[0]); };
  if (std::ranges::all_of(rows, isText)) return true;
  if (!std::ranges::all_of(rows, [](const CsvRow& row) { return CsvNumbers::isNumber(row.cells[0]); }))
    return false;
  CsvNumbers numbers;
  std::vector<double> times;
  times.reserve(rows.size());
  for (const CsvRow& row : rows) times.push_back(numbers.read(row, 0, "the time"));
  if (std::ranges::adjacent_find(times, std::greater_equal()) != times.end()) return false;
  const double step = (times.back() - times.front()) / (times.size() - 1.0);
  for (size_t i = 1; i < times.size(); ++i) {
    // Rounded times jitter, and a dropped sample doubles the step.
    if (times[i] - times[i - 1] > 1.6 * step) {
      fail("line ", rows[i].line, ": the time ", times[i],
           " is out of step; samples must be equally spaced, with nan for a missing one");
    }
  }
  return true;
}

size_t namedColumn(const CsvRow& header, std::string_view column, size_t width) {
  for (size_t i = 0; i < width; ++i) {
    if (lowerCase(header.cell(i)) == lowerCase(column)) return i;
  }
  for (size_t i = 0; i < width; ++i) {
    if (std::to_string(i + 1) == column) return i;
  }
  fail("there is no column \"", printable(column), "\": give a name in the header, or a number from 1 to ",
       width);
}

TraceFile parseArray(std::string_view bytes) {
  ImageReader reader = ImageReader::fromMemory(bytes);
  const cv::Mat pixels = reader.read().pixels;
  if (reader.pages() > 1 || pixels.channels() > 1 || std::min(pixels.rows, pixels.cols) > 1)
    fail("the array has several rows and columns, but a trace has one dimension");
  TraceFile file{.samples = {}, .isArray = true};
  pixels.clone().reshape(1, 1).convertTo(file.samples, CV_64F);
  return file;
}

void writeArray(const cv::Mat1d& values, OutputFile& file) {
  // The image writer has no shape of one dimension. The data starts at a multiple of 64 bytes.
  constexpr int kLength = 128 - 10;
  std::string header = concat("{'descr': '", std::endian::native == std::endian::little ? '<' : '>',
                              "f8', 'fortran_order': False, 'shape': (", values.cols, ",), }");
  header.resize(kLength - 1, ' ');
  file.write(concat(kArraySignature, '\1', '\0', static_cast<char>(kLength), '\0', header, '\n'));
  file.write({values.ptr<char>(), values.total() * sizeof(double)});
}

}  // namespace

TraceFile parseTrace(std::string_view bytes, std::string_view column) {
  if (bytes.starts_with(kArraySignature)) {
    if (!column.empty()) fail("--column is for text, and this is an array");
    return parseArray(bytes);
  }
  std::vector<CsvRow> rows = parseCsv(bytes);
  const CsvRow header = takeHeader(rows);
  if (rows.size() == 1 && column.empty() && header.cells.size() < 2) {
    const CsvRow only = std::move(rows[0]);
    rows.clear();
    for (const std::string& cell : only.cells) rows.push_back({only.line, {cell}});
  }
  const size_t width =
      std::ranges::max_element(rows, {}, [](const CsvRow& row) { return row.cells.size(); })->cells.size();
  const bool timed = width > 1 && startsWithTimes(rows);
  if (column.empty() && width > (timed ? 2 : 1)) {
    fail("there are ", width, " columns: choose one with --column",
         width == 2 && header.cells.size() < 2
             ? "; if the commas are decimal marks, start the file with the line sep=;"
             : "");
  }
  const size_t chosen = column.empty() ? width - 1 : namedColumn(header, column, width);
  TraceFile file{cv::Mat1d(1, static_cast<int>(rows.size()))};
  CsvNumbers numbers;
  for (int t = 0; const CsvRow& row : rows) {
    file.samples(t++) = isBlankCell(row.cell(chosen)) ? std::nan("") : numbers.read(row, chosen, "a sample");
    if (timed && chosen > 0) file.times.push_back(row.cells[0]);
  }
  numbers.finish();
  return file;
}

TraceFile readTrace(const std::filesystem::path& path, std::string_view column) {
  return naming(inputName(path), [&] { return parseTrace(InputFile(path, kMaxBytes).bytes(), column); });
}

void writeTrace(const cv::Mat1d& values, const TraceFile& input, const std::filesystem::path& path,
                OutputFile& file) {
  if (path == "-" ? input.isArray : lowerCase(path.extension().string()) == ".npy")
    return writeArray(values, file);
  std::string text = input.times.empty() ? "" : "time,value\n";
  for (int t = 0; t < values.cols; ++t) {
    if (!input.times.empty()) text += csvText(input.times[t]) + ',';
    // An empty line would be passed over.
    text += (std::isnan(values(t)) ? "nan" : csvNumber(values(t))) + '\n';
  }
  file.write(text);
}

}  // namespace unfold::cli
