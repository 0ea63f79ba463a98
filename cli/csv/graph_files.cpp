#include "csv/graph_files.hpp"

#include <algorithm>
#include <cmath>
#include <optional>
#include <span>
#include <utility>

#include "csv/csv.hpp"
#include "csv/networkx.hpp"
#include "csv/vertex_names.hpp"
#include "support/console.hpp"
#include "support/text.hpp"
#include "unfold/file_errors.hpp"
#include "unfold/files.hpp"
#include "unfold/message.hpp"

namespace unfold::cli {
namespace {

using Names = std::initializer_list<std::string_view>;
using Column = std::optional<size_t>;
constexpr std::uint64_t kMaxBytes = 256 << 20;
/// A header is looked for in this many rows, under a title and notes.
constexpr size_t kHeaderRows = 10;

const Names kFromNames = {"from", "source", "src", "start", "node1", "vertex1", "u", "i"};
const Names kToNames = {"to", "target", "dst", "end", "node2", "vertex2", "v", "j"};
const Names kWeightNames = {"weight", "w"};
const Names kVertexNames = {"vertex", "node", "id", "name", "sensor"};
const Names kRateNames = {"lambda", "rate", "\u03BB"};
const Names kFoldNames = {"fold", "anchor"};

bool isOneOf(std::string_view cell, Names names) {
  return std::find(names.begin(), names.end(), lowerCase(cell)) != names.end();
}

/// The column of the earliest of `names` that the header has.
Column findColumn(const CsvRow& header, Names names) {
  for (const std::string_view name : names) {
    const auto isIt = [&](const std::string& cell) { return lowerCase(cell) == name; };
    const auto found = std::find_if(header.cells.begin(), header.cells.end(), isIt);
    if (found == header.cells.end()) continue;
    if (std::any_of(found + 1, header.cells.end(), isIt))
      fail("line ", header.line, ": two columns are named ", name);
    return found - header.cells.begin();
  }
  return std::nullopt;
}

std::string shown(std::string_view cell) {
  return '"' + printable(cell.substr(0, 40)) + '"';
}

/// Takes the first of the leading rows that `isHeader`, and drops those above it. No cells if there is none.
template <class IsHeader>
CsvRow takeHeader(std::vector<CsvRow>& rows, IsHeader isHeader) {
  for (size_t i = 0; i < std::min(rows.size(), kHeaderRows); ++i) {
    if (!isHeader(rows[i], std::span(rows).subspan(i + 1))) continue;
    CsvRow header = std::move(rows[i]);
    rows.erase(rows.begin(), rows.begin() + i + 1);
    return header;
  }
  return {};
}

void checkWidth(const CsvRow& row, size_t width) {
  if (row.cells.size() > width) {
    fail("line ", row.line, " has ", row.cells.size(), " cells where there are ", width,
         " columns; is a decimal comma also the separator?");
  }
}

struct EdgeColumns {
  size_t from = 0;
  size_t to = 1;
  Column weight;
  size_t width = 2;
};

EdgeColumns takeEdgeColumns(std::vector<CsvRow>& rows) {
  // Vertices may be called u and v too, but then they have a weight or come up again.
  const CsvRow header = takeHeader(rows, [](const CsvRow& row, std::span<const CsvRow> below) {
    const Column from = findColumn(row, kFromNames);
    const auto namesIt = [&](const CsvRow& other) {
      return std::count(other.cells.begin(), other.cells.end(), row.cells[*from]) > 0;
    };
    return from && findColumn(row, kToNames) &&
           std::none_of(row.cells.begin(), row.cells.end(), CsvNumbers::isNumber) &&
           (row.cells[*from].size() > 1 || std::none_of(below.begin(), below.end(), namesIt));
  });
  if (!header.cells.empty()) {
    const EdgeColumns columns{*findColumn(header, kFromNames), *findColumn(header, kToNames),
                              findColumn(header, kWeightNames), header.cells.size()};
    for (size_t i = 0; i < columns.width && !columns.weight; ++i) {
      if (i == columns.from || i == columns.to || header.cells[i].empty()) continue;
      fail("line ", header.line, ": the column ", shown(header.cells[i]),
           " is not understood: name it weight, or remove it");
    }
    return columns;
  }
  if (rows.empty()) return {};
  // Under any other header the columns go by position. It has words where the other rows have numbers.
  const size_t width = rows[0].cells.size() > 2 ? 3 : 2;
  const auto endsInNumber = [&](const CsvRow& row) { return CsvNumbers::isNumber(row.cell(width - 1)); };
  if (rows.size() > 1 && rows[0].cells.size() == width &&
      std::none_of(rows[0].cells.begin(), rows[0].cells.end(), CsvNumbers::isNumber) &&
      rows[0].cells.back().find_first_of("0123456789") != 0 &&
      std::all_of(rows.begin() + 1, rows.end(), endsInNumber)) {
    rows.erase(rows.begin());
  }
  return {0, 1, width == 3 ? Column(2) : std::nullopt, width};
}

int numberOf(NamedGraph& named, const CsvRow& row, size_t column) {
  const std::string_view name = row.cell(column);
  if (name.empty()) fail("line ", row.line, ": an edge needs two vertices");
  const std::string key = vertexKey(name);
  if (const auto found = named.numbers.find(key); found != named.numbers.end()) return found->second;
  if (named.graph.vertices == kMaxGraphVertices) {
    fail("line ", row.line, ": a graph may have at most ", kMaxGraphVertices, " vertices");
  }
  named.names.emplace_back(name);
  named.numbers.emplace(key, named.graph.vertices);
  return named.graph.vertices++;
}

struct SampleColumns {
  size_t vertex = 0;
  Column rate;
  Column fold;
  std::vector<size_t> frames;
  size_t width = 0;
};

/// A header whose frames are all numbers gives their times.
void checkEvenTimes(const CsvRow& header, const std::vector<size_t>& frames) {
  std::vector<double> times;
  CsvNumbers numbers;
  for (const size_t column : frames) {
    if (header.cells.empty() || !CsvNumbers::isNumber(header.cell(column))) return;
    times.push_back(numbers.read(header, column, "the time"));
  }
  for (size_t i = 2; i < times.size(); ++i) {
    if (std::abs(times[i] - 2 * times[i - 1] + times[i - 2]) > 0.1 * std::abs(times[1] - times[0]))
      fail("line ", header.line, ": the time ", times[i], " is out of step; frames must be equally spaced");
  }
}

SampleColumns takeSampleColumns(std::vector<CsvRow>& rows, const NamedGraph& graph) {
  bool inData = false;
  CsvRow header = takeHeader(rows, [&](const CsvRow& row, auto) {
    const Column vertex = findColumn(row, kVertexNames);
    inData = inData || (graph.numbers.contains(vertexKey(row.cells[0])) && CsvNumbers::isNumber(row.cell(1)));
    return !inData && vertex && row.cells.size() > 1;
  });
  if (header.cells.empty() && !rows.empty() && !graph.numbers.contains(vertexKey(rows[0].cells[0])) &&
      (rows[0].cells[0].empty() || !CsvNumbers::isNumber(rows[0].cell(1)))) {
    header = rows[0];
    rows.erase(rows.begin());
  }
  if (rows.empty()) fail("there are no samples");

  SampleColumns columns{findColumn(header, kVertexNames).value_or(0),
                        findColumn(header, kRateNames),
                        findColumn(header, kFoldNames),
                        {},
                        (header.cells.empty() ? rows[0] : header).cells.size()};
  // `unfold plan` writes the column "set", and a column named "value" leaves no doubt about the others.
  const Column only = findColumn(header, {"value", "folded"});
  for (size_t i = 0; i < columns.width; ++i) {
    const bool other = i == columns.vertex || i == columns.rate || i == columns.fold ||
                       (!header.cells.empty() && isOneOf(header.cell(i), {"", "set"}));
    if (only ? i == only : !other) columns.frames.push_back(i);
  }
  checkEvenTimes(header, columns.frames);
  if (columns.frames.empty()) fail("line ", rows[0].line, ": a sample needs a vertex and a value");
  if (rows.size() * columns.frames.size() > kMaxCsvCells)
    fail("there are more than ", kMaxCsvCells, " cells");
  return columns;
}

}  // namespace

NamedGraph parseEdges(std::string_view bytes) {
  std::optional<std::vector<CsvRow>> networkX = parseNetworkX(bytes);
  std::vector<CsvRow> rows = networkX ? std::move(*networkX) : parseCsv(bytes);
  const EdgeColumns columns = networkX ? EdgeColumns{0, 1, 2, 3} : takeEdgeColumns(rows);
  if (rows.empty()) fail("there are no edges");
  NamedGraph named;
  CsvNumbers numbers;
  std::map<std::pair<int, int>, std::pair<double, int>> weightAndLine;
  for (const CsvRow& row : rows) {
    checkWidth(row, columns.width);
    const int from = numberOf(named, row, columns.from);
    const int to = numberOf(named, row, columns.to);
    const double weight = columns.weight ? numbers.read(row, *columns.weight, "the weight") : 1;
    if (weight < 0) fail("line ", row.line, ": the weight is ", weight, ": it must not be negative");
    const auto [first, isNew] = weightAndLine.try_emplace(std::minmax(from, to), weight, row.line);
    if (isNew) named.graph.edges.push_back({from, to, weight});
    if (first->second.first != weight) {
      fail("line ", row.line, ": line ", first->second.second,
           " has this edge with another weight; edges have no direction");
    }
  }
  numbers.finish();
  return named;
}

GraphSamples parseSamples(std::string_view bytes, const NamedGraph& graph) {
  std::vector<CsvRow> rows = parseCsv(bytes);
  const SampleColumns columns = takeSampleColumns(rows, graph);
  GraphSamples samples;
  CsvNumbers numbers;
  std::vector<double> values;
  std::vector<double> folds;
  std::vector<int> lineOf(graph.graph.vertices);
  for (const CsvRow& row : rows) {
    checkWidth(row, columns.width);
    const auto vertex = graph.numbers.find(vertexKey(row.cell(columns.vertex)));
    if (vertex == graph.numbers.end()) {
      fail("line ", row.line, ": the edge list has no vertex ", shown(row.cell(columns.vertex)));
    }
    if (const int earlier = std::exchange(lineOf[vertex->second], row.line); earlier > 0) {
      fail("line ", row.line, ": line ", earlier,
           " has this vertex too; give it one row, with a column for each frame");
    }
    if (std::all_of(columns.frames.begin(), columns.frames.end(),
                    [&](size_t i) { return isBlankCell(row.cell(i)); }))
      continue;
    samples.vertices.push_back(vertex->second);
    for (const size_t column : columns.frames) values.push_back(numbers.read(row, column, "a value"));
    if (columns.rate) samples.lambda.push_back(numbers.read(row, *columns.rate, "the rate"));
    const bool known = columns.fold && !isBlankCell(row.cell(*columns.fold));
    folds.push_back(known ? numbers.read(row, *columns.fold, "the fold number") : std::nan(""));
  }
  numbers.finish();
  if (samples.vertices.empty()) fail("there are no samples");
  samples.folded = cv::Mat(values).reshape(1, static_cast<int>(folds.size())).t();
  samples.anchors = cv::Mat1d(samples.folded.size(), std::nan(""));
  std::copy(folds.begin(), folds.end(), samples.anchors.ptr<double>());
  return samples;
}

NamedGraph readEdges(const std::filesystem::path& path, Warnings& warnings) {
  NamedGraph named = naming(inputName(path), [&] { return parseEdges(InputFile(path, kMaxBytes).bytes()); });
  // A slip in typing a name would otherwise make a new vertex without a word.
  std::map<std::string, std::string_view> spellings;
  for (const std::string& name : named.names) {
    const auto [first, isNew] = spellings.try_emplace(vertexLikeness(name), name);
    if (isNew) continue;
    warnings.add("names-alike", concat(inputName(path), ": ", shown(first->second), " and ", shown(name),
                                       " are taken as two vertices"));
    break;
  }
  return named;
}

GraphSamples readSamples(const std::filesystem::path& path, const NamedGraph& graph) {
  return naming(inputName(path), [&] { return parseSamples(InputFile(path, kMaxBytes).bytes(), graph); });
}

std::string formatFrames(const std::vector<std::string>& names, const cv::Mat& frames, double step) {
  std::string text = "vertex";
  for (int frame = 0; frame < frames.rows; ++frame)
    text += frames.rows == 1 ? ",value" : concat(",", frame * step);
  for (int v = 0; v < frames.cols; ++v) {
    text += '\n' + csvText(names[v]);
    for (int frame = 0; frame < frames.rows; ++frame) text += ',' + csvNumber(frames.at<double>(frame, v));
  }
  return text + '\n';
}

}  // namespace unfold::cli
