#include "csv/csv.hpp"

#include <gmock/gmock.h>

#include "csv/graph_files.hpp"
#include "csv/trace_files.hpp"
#include "csv/vertex_names.hpp"
#include "support/failure.hpp"

namespace unfold::cli {
namespace {

using ::testing::ElementsAre;
using namespace std::string_literals;

/// "a-b:1.5 b-c:2".
std::string edgesOf(const std::string& bytes) {
  const NamedGraph named = parseEdges(bytes);
  std::string text;
  for (const auto& [from, to, weight] : named.graph.edges) {
    text += (text.empty() ? "" : " ") + named.names[from] + "-" + named.names[to] + ":" + csvNumber(weight);
  }
  return text;
}

GraphSamples samplesOf(const std::string& bytes) {
  return parseSamples(bytes, parseEdges("a,b\nb,c\nc,d\n"));
}

std::vector<double> valuesOf(const cv::Mat1d& values) {
  return {values.begin(), values.end()};
}

TEST(Edges, ReadAlikeHoweverTheyWereSaved) {
  for (const char* bytes : {
           "a,b,1.5\nb,c,2",
           "\xEF\xBB\xBFSource,Target,Weight\r\na,b,1.5\r\nb,c,2\r\n",
           "from;to;weight\ra;b;1,5\rb;c;2\r",
           "sep=;\na;b;1,5\nb;c;2\n",
           "# exported\na  b 1.5\n b c  2 \n",
           "a\tb\t1.5\nb\tc\t+2e0\n",
           "a,\tb,\t1.5\nb,\tc,\t2\n",
           "My network, March\n\nweight,type,to,from\n1.5,x,b,a\n,,,\n2,y,c,b\n",
           ",source,target,weight\n0,a,b,1.5\n1,b,c,2\n",
           "\"a\", \"b\",\"1,5\",,\nb ,c,2,,\n",
           "von,nach,Gewicht\na,b,1.5\nb,c,2\n",
           "a,b,1.5\nb,a,1.5\nb,c,2\nc,b,2\n",
       }) {
    EXPECT_EQ(edgesOf(bytes), "a-b:1.5 b-c:2") << bytes;
  }
  EXPECT_EQ(edgesOf("\xFF\xFE"
                    "a\0,\0b\0"s),
            "a-b:1");
}

TEST(Edges, ReadWhatNetworkXWrites) {
  for (const char* bytes : {
           "a b {'weight': 1.5}\nb c {}\n",
           "# made today\r\na b {'note': \"it's, {'weight': 9}\", 'weight': np.float64(1.5)}\r\nb c {'sub': "
           "{'weight': 4}}\r\n",
           "a,b,{'weight': 1.5, 'at': (1, 2)}\nb,c,{'weight': 1}\n",
           "a\tb\t{'weight': 1.5}\nb\tc\t{}\n",
       }) {
    EXPECT_EQ(edgesOf(bytes), "a-b:1.5 b-c:1") << bytes;
  }
  EXPECT_EQ(edgesOf("(0, 0) (0, 1) {}\n"), "(0, 0)-(0, 1):1");
  EXPECT_FAILS_WITH(parseEdges("New York Boston {}\n"), "line 1 has 3 names");
  EXPECT_FAILS_WITH(parseEdges("a b {}\nb c {'weight': None}\n"), "line 2: the weight is \"None\"");
  EXPECT_FAILS_WITH(parseEdges("a b {}\nb c {'weig"), "line 2 does not end");
}

TEST(Edges, NamesThatLookTheSameAreOneVertex) {
  const NamedGraph named = parseEdges("Le Mans,Orl\u00E9ans\nLe\u00A0Mans,Tours\nOrle\u0301ans,Tours\n");
  EXPECT_THAT(named.names, ElementsAre("Le Mans", "Orl\u00E9ans", "Tours"));
  EXPECT_THAT(parseSamples("Orle\u0301ans,1\nLe\u202FMans,2\n", named).vertices, ElementsAre(1, 0));
  EXPECT_EQ(vertexKey("Le\xA0Mans \xE9"), "Le Mans \xE9");
  EXPECT_EQ(vertexLikeness("\u00C9vry\u200B."), vertexLikeness("\u00E9vry"));
  EXPECT_NE(vertexLikeness("\u00C9vry"), vertexLikeness("Ivry"));
}

TEST(Traces, ReadAlikeHoweverTheyWereSaved) {
  for (const char* bytes : {
           "0.5\nnan\n-1\n",
           "Bench 3\r\nvolts\r\n0.5\r\nNaN\r\n-1\r\n",
           "0.5 nan -1\n",
           "sep=;\n0,5\nnan\n-1\n",
           "t;U\n0;0,5\n0,1;\n0,2;-1\n",
           ",0\n0,0.5\n1,\n2,-1.0\n",
           "Record length,3\nInterval,1e-3\nt,U\n0,0.5\n1,nan\n2,-1\n",
           "when,code\n10:00,0.5\n10:01,nan\n10:02,-1\n",
       }) {
    EXPECT_THAT(valuesOf(parseTrace(bytes).samples), ElementsAre(0.5, ::testing::IsNan(), -1)) << bytes;
  }
  const TraceFile chosen = parseTrace("t,CH1,CH2\n0,1,2\n1e-3,3,4\n", "ch1");
  EXPECT_THAT(valuesOf(chosen.samples), ElementsAre(1, 3));
  EXPECT_THAT(chosen.times, ElementsAre("0", "1e-3"));
  EXPECT_THAT(valuesOf(parseTrace("t,U,note\n0,1,on\n1,2,off\n", "U").samples), ElementsAre(1, 2));
  EXPECT_THAT(valuesOf(parseTrace("5,1\n4,2\n", "2").samples), ElementsAre(1, 2));
}

TEST(Traces, ErrorsNameTheLineAndTheCause) {
  EXPECT_FAILS_WITH(parseTrace("volts\n"), "no samples");
  EXPECT_FAILS_WITH(parseTrace("1\n2 V\n3\n"), "line 2");
  EXPECT_FAILS_WITH(parseTrace("1.O\n2\n3\n"), "line 1");
  EXPECT_FAILS_WITH(parseTrace("t,U\n,0.5\n1,2\n2,3\n"), "line 2 is neither");
  EXPECT_FAILS_WITH(parseTrace("0,5\n0,25\n"), "decimal marks");
  EXPECT_FAILS_WITH(parseTrace("0,1,2\n1,3,4\n"), "--column");
  EXPECT_FAILS_WITH(parseTrace("0,1\n1,3\n", "3"), "no column");
  EXPECT_FAILS_WITH(parseTrace("0,1\n1,1\n2,1\n3,1\n4,1\n7,1\n"), "line 6: the time 7");
}

TEST(Edges, TellAHeaderFromVerticesOfTheSameNames) {
  EXPECT_EQ(edgesOf("u,v\n1,2\n"), "1-2:1");
  EXPECT_EQ(edgesOf("u,v\nu,w\n"), "u-v:1 u-w:1");
  EXPECT_EQ(edgesOf("left,right\n1,2\n"), "1-2:1");
  EXPECT_EQ(edgesOf("left,right\nright,up\n"), "left-right:1 right-up:1");
}

TEST(Edges, ErrorsNameTheLineAndTheCause) {
  EXPECT_FAILS_WITH(parseEdges(""), "no edges");
  EXPECT_FAILS_WITH(parseEdges("a,b,1\nb,c\n"), "line 2: the weight is missing");
  EXPECT_FAILS_WITH(parseEdges("a,b,1\nb,c,1,5\n"), "line 2 has 4 cells");
  EXPECT_FAILS_WITH(parseEdges("a,b,1\n\nb,c,2 kg\n"), "line 3: the weight is \"2 kg\"");
  EXPECT_FAILS_WITH(parseEdges("a,b,-1\n"), "must not be negative");
  EXPECT_FAILS_WITH(parseEdges("a,b,1\nb,a,2\n"), "line 1 has this edge with another weight");
  EXPECT_FAILS_WITH(parseEdges("a;b;1,234\n"), "decimals or thousands");
  EXPECT_FAILS_WITH(parseEdges("a;b;1,5\nb;c;1.234\n"), "one decimal mark");
  EXPECT_FAILS_WITH(parseEdges("from,to,distance\na,b,1\n"), "name it weight");
  EXPECT_FAILS_WITH(parseEdges("a,b\n\"c,d\n"), "line 2: a quote is never closed");
}

TEST(Samples, HaveAColumnAFrameAndOptionalRatesAndFolds) {
  const GraphSamples samples =
      samplesOf("vertex,set,0,1,lambda,fold\nc,basis,0.1,0.2,1,\nb,,,\na,extra,0.3,\u22120.4,0.8,-2\n");
  EXPECT_THAT(samples.vertices, ElementsAre(2, 0));
  EXPECT_THAT(valuesOf(samples.folded), ElementsAre(0.1, 0.3, 0.2, -0.4));
  EXPECT_THAT(samples.lambda, ElementsAre(1, 0.8));
  EXPECT_THAT(valuesOf(samples.anchors.row(0)), ElementsAre(::testing::IsNan(), -2));
  EXPECT_THAT(valuesOf(samplesOf("d,0.5\n").folded), ElementsAre(0.5));
  EXPECT_THAT(valuesOf(samplesOf("Ort,Wert\nd,0.5\n").folded), ElementsAre(0.5));
}

TEST(Samples, ErrorsNameTheLineAndTheCause) {
  EXPECT_FAILS_WITH(samplesOf("vertex,value\n"), "no samples");
  EXPECT_FAILS_WITH(samplesOf("e,0.5\n"), "line 1: the edge list has no vertex \"e\"");
  EXPECT_FAILS_WITH(samplesOf("a,0.5\na,0.6\n"), "line 2: line 1 has this vertex too");
  EXPECT_FAILS_WITH(samplesOf("a,0.5,0.1\nb,0.6\n"), "line 2: a value is missing");
  EXPECT_FAILS_WITH(samplesOf("a,inf\n"), "plain number");
}

TEST(Csv, NamesStayTextAndNumbersStayExact) {
  const std::vector<std::string> names = {"=SUM(A1)", "a,\"b\"", "#7", "-3", "two\nlines"};
  const cv::Mat1d values = (cv::Mat1d(1, 5) << 0.1 + 0.2, -1e-300, 3, 4, 5);
  const std::string text = formatFrames(names, values);
  EXPECT_THAT(text, ::testing::StartsWith("vertex,value\n'=SUM(A1),0.30000000000000004\n"));
  const std::vector<CsvRow> rows = parseCsv(text);
  ASSERT_EQ(rows.size(), 6);
  for (int i = 0; i < 5; ++i) {
    EXPECT_EQ(rows[i + 1].cell(0), names[i]);
    EXPECT_EQ(CsvNumbers().read(rows[i + 1], 1, "value"), values(i));
  }
}

TEST(Csv, RandomBytesGiveAResultOrAnError) {
  constexpr std::string_view kAlphabet = "ab1.,;\t\"\n\n -#'=uv{}";
  cv::RNG rng(1);
  int read = 0;
  for (int trial = 0; trial < 3000; ++trial) {
    std::string bytes(rng.uniform(0, 12), ' ');
    for (char& byte : bytes) byte = kAlphabet[rng(kAlphabet.size())];
    testing::failureOf([&] { read += parseEdges(bytes).graph.vertices > 0; });
    testing::failureOf([&] { read += !samplesOf(bytes).vertices.empty(); });
  }
  EXPECT_GT(read, 50);
}

}  // namespace
}  // namespace unfold::cli
