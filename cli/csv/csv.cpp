#include "csv/csv.hpp"

#include <algorithm>
#include <array>
#include <charconv>
#include <cmath>

#include "support/console.hpp"
#include "support/text.hpp"
#include "unfold/message.hpp"

namespace unfold::cli {
namespace {

constexpr std::string_view kFormulaStarts = "=+-@\t";

/// Reads rows from decoded text.
class Splitter {
 public:
  Splitter(std::string_view text, char separator, int line)
      : rest_(text), separator_(separator), line_(line) {}

  /// The next row that has any text, or none at the end.
  std::optional<CsvRow> next() {
    while (!rest_.empty()) {
      CsvRow row{line_, {}};
      if (trim(rest_.substr(0, rest_.find('\n'))).starts_with('#')) {
        take(rest_.find('\n'));
      } else {
        readCells(row);
      }
      take(1);
      while (!row.cells.empty() && row.cells.back().empty()) row.cells.pop_back();
      row.cells.shrink_to_fit();
      if (!row.cells.empty()) return row;
    }
    return std::nullopt;
  }

 private:
  std::string_view take(size_t count) {
    const std::string_view taken = rest_.substr(0, count);
    rest_.remove_prefix(taken.size());
    line_ += static_cast<int>(std::count(taken.begin(), taken.end(), '\n'));
    return taken;
  }

  void readCells(CsvRow& row) {
    const std::array<char, 2> ends = {separator_, '\n'};
    do {
      if (++cells_ > kMaxCsvCells) fail("line ", line_, ": there are more than ", kMaxCsvCells, " cells");
      take(rest_.find_first_not_of(separator_ == '\t' ? " " : " \t"));
      std::string cell = rest_.starts_with('"') ? readQuoted() : "";
      cell += take(rest_.find_first_of({ends.data(), ends.size()}));
      std::string_view text = trim(cell);
      if (text.size() > 1 && text[0] == '\'' && kFormulaStarts.find(text[1]) != std::string_view::npos) {
        text.remove_prefix(1);
      }
      row.cells.emplace_back(text);
    } while (rest_.starts_with(separator_) && !take(1).empty());
  }

  std::string readQuoted() {
    const int opened = line_;
    std::string cell;
    while (true) {
      take(1);
      cell += take(rest_.find('"'));
      if (take(1).empty()) fail("line ", opened, ": a quote is never closed");
      if (!rest_.starts_with('"')) return cell;
      cell += '"';
    }
  }

  std::string_view rest_;
  char separator_;
  int line_;
  size_t cells_ = 0;
};

/// The first mark that most of the leading lines have outside quotes. Commas come after tabs and semicolons,
/// between which they are decimal marks.
char findSeparator(std::string_view text) {
  constexpr int kLines = 50;
  constexpr std::string_view kMarks = "\t;,| ";
  std::array<int, kMarks.size()> votes{};
  int lines = 0;
  while (lines < kLines && !text.empty()) {
    const size_t end = std::min(text.find('\n'), text.size() - 1);
    const std::string_view line = trim(text.substr(0, text[end] == '\n' ? end : end + 1));
    text.remove_prefix(end + 1);
    if (line.empty() || line.starts_with('#')) continue;
    ++lines;
    std::string bare;
    bool quoted = false;
    for (const char letter : line) {
      quoted = quoted != (letter == '"');
      const bool padding = letter == '\t' && (bare.ends_with(',') || bare.ends_with(';'));
      if (!quoted && !padding) bare += letter;
    }
    for (size_t i = 0; i < kMarks.size(); ++i) votes[i] += bare.find(kMarks[i]) != std::string::npos;
  }
  for (size_t i = 0; i < kMarks.size(); ++i) {
    if (2 * votes[i] > lines) return kMarks[i];
  }
  return ',';
}

/// `cell` as std::from_chars takes it.
std::string plainNumber(std::string_view cell) {
  constexpr std::string_view kMinus = "\u2212";
  std::string text(cell);
  if (text.starts_with(kMinus)) text.replace(0, kMinus.size(), "-");
  if (text.starts_with('+') && !text.starts_with("+-")) text.erase(0, 1);
  std::replace(text.begin(), text.end(), ',', '.');
  return text;
}

std::optional<double> toNumber(std::string_view cell) {
  const std::string text = plainNumber(cell);
  double value = 0;
  const auto [end, error] = std::from_chars(text.data(), text.data() + text.size(), value);
  if (error != std::errc() || end != text.data() + text.size() || !std::isfinite(value)) return std::nullopt;
  return value;
}

}  // namespace

std::vector<CsvRow> parseCsv(std::string_view bytes) {
  const std::string decoded = decodeText(bytes);
  std::string_view text = decoded;
  // Excel's way to name the separator.
  const bool declared =
      text.size() > 5 && lowerCase(text.substr(0, 4)) == "sep=" && text[4] != '\n' && text[5] == '\n';
  const char separator = declared ? text[4] : findSeparator(text);
  Splitter splitter(text.substr(declared ? 6 : 0), separator, declared ? 2 : 1);
  std::vector<CsvRow> rows;
  while (std::optional<CsvRow> row = splitter.next()) rows.push_back(std::move(*row));
  return rows;
}

bool CsvNumbers::isNumber(std::string_view cell) {
  return toNumber(cell).has_value();
}

double CsvNumbers::read(const CsvRow& row, size_t column, std::string_view what) {
  const std::string_view cell = row.cell(column);
  const std::optional<double> value = toNumber(cell);
  if (cell.empty()) fail("line ", row.line, ": ", what, " is missing");
  if (!value) {
    fail("line ", row.line, ": ", what, " is \"", printable(cell.substr(0, 40)),
         "\": it must be a plain number, with no unit or thousands mark");
  }
  if (cell.find('.') != std::string_view::npos) pointLine_ = row.line;
  if (const size_t comma = cell.find(','); comma != std::string_view::npos) {
    commaLine_ = row.line;
    commaIsDecimal_ =
        commaIsDecimal_ || cell.size() - comma != 4 || std::abs(*value) < 1 || std::abs(*value) >= 1000;
  }
  if (pointLine_ > 0 && commaLine_ > 0) {
    fail("line ", pointLine_, " has a point in a number and line ", commaLine_,
         " has a comma: use one decimal mark, and no thousands mark");
  }
  return *value;
}

void CsvNumbers::finish() const {
  if (commaLine_ > 0 && !commaIsDecimal_) {
    fail("line ", commaLine_,
         ": a comma before three digits may mark decimals or thousands; use a decimal point");
  }
}

bool isBlankCell(std::string_view cell) {
  const std::string word = lowerCase(cell);
  return word.empty() || word == "nan" || word == "na";
}

std::string csvText(std::string_view text) {
  const bool formula = text.find_first_of(kFormulaStarts) == 0 && !CsvNumbers::isNumber(text);
  std::string cell = formula ? "'" : "";
  for (const char letter : text) cell.append(letter == '"' ? 2 : 1, letter);
  return cell.find_first_of("\",;|#\t\n") == std::string::npos ? cell : '"' + cell + '"';
}

std::string csvNumber(double value) {
  if (std::isnan(value)) return "";
  std::array<char, 32> digits{};
  return {digits.data(), std::to_chars(digits.begin(), digits.end(), value).ptr};
}

}  // namespace unfold::cli
