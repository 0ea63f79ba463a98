#include "batch/report.hpp"

#include <algorithm>

#include "batch/thumbnail.hpp"
#include "support/console.hpp"
#include "support/text.hpp"

namespace unfold::cli {
namespace {

/// Later pages are closed, so that a browser does not lay them out, and have one small picture to a row.
/// That keeps the report of 10,000 frames under 50 MB.
constexpr size_t kPageRows = 100;
constexpr int kLargeSide = 1024;
constexpr int kFoldedSide = 384;
constexpr int kSmallSide = 128;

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
dl { display: grid; grid-template-columns: max-content auto; gap: .1rem 1rem; }
dd { margin: 0; overflow-wrap: anywhere; }
dt { font-weight: bold; }
li:target { background: #fc05; }
table { border-collapse: collapse; width: 100%; }
th, td { padding: .5rem; text-align: left; vertical-align: top; border-bottom: 1px solid #8885; }
td, thead th { white-space: nowrap; }
thead th { position: sticky; top: 0; background: Canvas; }
tbody th { font-weight: normal; overflow-wrap: anywhere; width: 100%; min-width: 10rem; }
p { margin: .25rem 0; }
.page > summary { padding: .4rem 0; cursor: pointer; }
.name { font-weight: bold; white-space: pre-wrap; }
.verdict { margin-left: .5em; padding: 0 .4em; border-radius: .3em; color: #fff; background: #a85a00; }
.failed .verdict { background: #b3261e; }
.picture { display: inline-block; margin-left: .3rem; }
.picture summary { display: block; width: 160px; height: 110px; cursor: zoom-in; }
.picture img { width: 100%; height: 100%; object-fit: contain; }
.picture[open] img { position: fixed; inset: 0; z-index: 1; background: #000e; cursor: zoom-out; }
</style>
</head>
<body>
<h1>Unfold batch report</h1>
)";

constexpr std::string_view kKey =
    R"(<p>Failures come first, then the most doubtful. Red hatching marks where the
fold numbers are in doubt. Click a picture to enlarge it.</p>
)";

constexpr std::string_view kTableHead = R"(<table>
<thead><tr><th>File</th><th>Expected<br>wrong</th><th>Folded</th><th>Fold<br>numbers</th><th>Pictures</th></tr></thead>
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

std::string definition(const std::string& term, const std::string& html) {
  return concat("<dt>", term, "</dt><dd>", html, "</dd>\n");
}

std::string picture(const std::string& url, std::string_view what) {
  return concat(R"(<details class="picture"><summary><img loading="lazy" alt=")", what, "\" src=\"", url,
                "\"></summary></details>");
}

/// `message` without the name that it starts with.
std::string remarkOf(const std::string& message, const std::string& name) {
  return message.starts_with(name + ": ") ? message.substr(name.size() + 2) : message;
}

}  // namespace

Report::Report(const std::filesystem::path& path, const Arguments& arguments)
    : path_(path), spool_(path.native() + ".rows") {
  std::string preset = getOption({}, "preset");
  std::vector<std::string> options;
  for (const Argument& argument : arguments.all()) {
    if (!argument.given || argument.name == "lambda" || argument.name == "report") continue;
    if (argument.name == "preset") {
      preset = *argument.given;
    } else if (argument.kind == Argument::Kind::Option) {
      options.push_back(concat("--", argument.name, " ", *argument.given));
    } else if (argument.kind == Argument::Kind::Flag) {
      options.push_back(concat("--", argument.name, *argument.given == "true" ? "" : "=false"));
    }
  }
  settings_ = definition("Preset", escaped(preset)) +
              definition("Options", "<code>" + escaped(join(options, " ")) + "</code>") +
              definition("Version", version());
}

void Report::add(size_t order, const Frame& frame) {
  const Summary& summary = frame.result.summary;
  const Rank rank{-summary.expectedWrong - (summary.doubtful ? 1 : 0), order, frame.page};
  Row row{frame.name, summary.doubtful ? "doubtful" : ""};
  row.facts = {{"Rate", frame.rate.describe()},
               {"Size", concat(frame.result.image.cols, "x", frame.result.image.rows)}};
  // The verdict and the first figure say all that this warning does.
  const auto doubt = std::ranges::find(summary.warningCodes, "doubtful") - summary.warningCodes.begin();
  for (const std::string& warning : frame.warnings) {
    const std::string remark = remarkOf(warning, frame.name);
    if (doubt == std::ssize(summary.warnings) || remark != respell(summary.warnings[doubt], Spelling::Flag))
      row.remarks.push_back(remark);
  }
  row.figures = concat("<td>", percent(summary.expectedWrong), "</td><td>", percent(summary.foldedShare),
                       "</td><td>", summary.minFold, " to ", summary.maxFold, "</td>");
  row.smallPictures = spool(picture(resultThumbnail(frame, kSmallSide), "result"));
  if (joinsFirstPage(rank)) {
    row.largePictures = spool(picture(foldedThumbnail(frame, kFoldedSide), "folded") +
                              picture(resultThumbnail(frame, kLargeSide), "result"));
  }
  const std::lock_guard lock(mutex_);
  rows_.emplace(rank, std::move(row));
}

void Report::addFailure(size_t order, const std::string& name, const std::string& message) {
  const std::lock_guard lock(mutex_);
  rows_.emplace(Rank{-3, order, 0},
                Row{name, "failed", {}, {remarkOf(message, name)}, R"(<td colspan="3"></td>)"});
}

bool Report::joinsFirstPage(Rank rank) {
  const std::lock_guard lock(mutex_);
  firstPage_.insert(rank);
  if (firstPage_.size() > kPageRows) firstPage_.erase(std::prev(firstPage_.end()));
  return firstPage_.contains(rank);
}

Report::Piece Report::spool(const std::string& html) {
  const std::lock_guard lock(mutex_);
  const Piece piece{spool_.position(), html.size()};
  spool_.write(html);
  return piece;
}

Report::Shared Report::findShared() const {
  std::map<std::string, std::set<std::string>> facts;
  std::map<std::string, size_t> remarks;
  for (const auto& [rank, row] : rows_) {
    for (const auto& [label, value] : row.facts) facts[label].insert(value);
    for (const std::string& remark : row.remarks) ++remarks[remark];
  }
  Shared shared;
  for (const auto& [label, values] : facts) {
    if (values.size() == 1) shared.facts[label] = *values.begin();
  }
  for (const auto& [remark, count] : remarks) {
    if (count == 1) continue;
    const int number = static_cast<int>(shared.notes.size()) + 1;
    shared.notes[remark] = number;
    shared.notesHtml +=
        concat("<li id=\"note", number, "\">", count, " images: ", escaped(remark), "</li>\n");
  }
  return shared;
}

std::string Report::rowHtml(const Row& row, const Shared& shared, bool large) {
  std::string html = concat(
      "<tr class=\"", row.verdict, R"("><th scope="row"><p><bdi class="name">)", escaped(row.name), "</bdi>",
      row.verdict.empty() ? "" : concat("<span class=\"verdict\">", row.verdict, "</span>"), "</p>");
  for (const auto& [label, value] : row.facts) {
    if (!shared.facts.contains(label)) html += concat("<p>", escaped(value), "</p>");
  }
  for (const std::string& remark : row.remarks) {
    const auto note = shared.notes.find(remark);
    html += note == shared.notes.end()
                ? concat("<p>", escaped(remark), "</p>")
                : concat("<a href=\"#note", note->second, "\">note ", note->second, "</a> ");
  }
  const Piece piece = large ? row.largePictures : row.smallPictures;
  std::string pictures(piece.length, ' ');
  spool_.seek(piece.start);
  spool_.read(pictures.data(), pictures.size());
  return concat(html, "</th>", row.figures, "<td>", pictures, "</td></tr>\n");
}

void Report::commit(const std::string& tally) {
  const Shared shared = findShared();
  OutputFile page(path_);
  page.write(concat(kHead, "<p id=\"tally\">", escaped(tally), "</p>\n<dl id=\"settings\">\n"));
  for (const auto& [label, value] : shared.facts) page.write(definition(label, escaped(value)));
  page.write(concat(settings_, "</dl>\n",
                    shared.notes.empty() ? "" : "<h2>Notes</h2>\n<ol>\n" + shared.notesHtml + "</ol>\n",
                    kKey));
  size_t index = 0;
  for (const auto& [rank, row] : rows_) {
    const size_t pageEnd = std::min(rows_.size(), index - index % kPageRows + kPageRows);
    if (index % kPageRows == 0) {
      page.write(concat("<details class=\"page\"", index == 0 ? " open" : "", "><summary>Images ", index + 1,
                        " to ", pageEnd, "</summary>\n", kTableHead));
    }
    page.write(rowHtml(row, shared, firstPage_.contains(rank)));
    if (++index == pageEnd) page.write("</tbody>\n</table>\n</details>\n");
  }
  spool_.check();
  page.write("</body>\n</html>\n");
  page.commit();
}

}  // namespace unfold::cli
