#pragma once

#include <optional>
#include <string>
#include <string_view>
#include <vector>

namespace unfold::cli {

/// The most cells in a CSV file, which bounds the memory that reading one takes.
inline constexpr size_t kMaxCsvCells = 10'000'000;

struct CsvRow {
  int line = 0;
  /// Trimmed, and without the empty ones at the end.
  std::vector<std::string> cells;

  /// Empty past the last.
  std::string_view cell(size_t column) const {
    return column < cells.size() ? cells[column] : std::string_view();
  }
};

/// Splits a file's bytes at tabs, semicolons, commas, bars or spaces, whichever it uses, with RFC 4180's
/// quotes. Blank rows and lines that start with # are dropped. Throws cv::Exception naming the line.
std::vector<CsvRow> parseCsv(std::string_view bytes);

/// Reads the numbers of one file, which may have decimal points or decimal commas but not both.
class CsvNumbers {
 public:
  static bool isNumber(std::string_view cell);

  /// A finite number. Throws naming the line and `what`.
  double read(const CsvRow& row, size_t column, std::string_view what);
  /// To be called after the last read(). Throws if the commas may as well have marked thousands.
  void finish() const;

 private:
  int pointLine_ = 0;
  int commaLine_ = 0;
  bool commaIsDecimal_ = false;
};

/// Empty, or a word for a missing value.
bool isBlankCell(std::string_view cell);

/// Text as a cell: quoted where needed, and behind an apostrophe if a spreadsheet would take it for a
/// formula. parseCsv() undoes both.
std::string csvText(std::string_view text);
/// The shortest digits that read back exactly. NaN is an empty cell.
std::string csvNumber(double value);

}  // namespace unfold::cli
