#pragma once

#include "methods/graph/kriging.hpp"
#include "methods/graph/record.hpp"

namespace unfold {

/// Recovery of a signal that is smooth on the graph and in time, in no exact band. The fold numbers and a
/// FieldModel are fitted to each other in turn, from several starts, and the likeliest pair is taken.
class SmoothRecovery {
 public:
  struct Answer {
    /// Like Record::folded.
    cv::Mat1d folds;
    /// The negative log likelihood, in units of the largest rate.
    double cost;
    /// The share of the fold numbers that are expected to be wrong.
    double expectedWrong;
    bool levelOpen;
  };

  SmoothRecovery(const Adjacency& graph, const Record& record);

  /// The samples in an order in which each is near those before it.
  const std::vector<int>& order() const { return kriging_.order; }
  int parts() const { return static_cast<int>(kriging_.roots.size()) - 1; }
  /// For any frames of the record's samples. A part that has one rate and no anchor gets the mean nearest to
  /// zero in the first.
  Answer solve(const cv::Mat1d& folded, const cv::Mat1d& anchors) const;
  /// The cost of unfolded frames, each taken by itself.
  double costApart(const cv::Mat1d& values) const;

 private:
  /// One row a sample, in the order of growth.
  cv::Mat1d arranged(const cv::Mat1d& frames) const;

  const Record& record_;
  Kriging kriging_;
};

}  // namespace unfold
