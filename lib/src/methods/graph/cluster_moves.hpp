#pragma once

#include "methods/graph/field_model.hpp"

namespace unfold {

/// Unfolded samples in Kriging's order, with one row a sample and one column a frame.
struct Field {
  Field withValues(cv::Mat1d others) const { return {std::move(others), rates, anchored}; }
  /// Turns time round.
  void reverse() {
    cv::flip(values, values, 1);
    anchored = anchored.clone();
    cv::flip(anchored, anchored, 1);
  }

  cv::Mat1d values;
  std::vector<double> rates;
  /// Not zero where the value is known, and must stay.
  cv::Mat1b anchored;
};

/// Lowers the cost under `model` by moving clusters of samples up or down a fold, each in the frames that
/// Viterbi's algorithm finds best. So a wrong difference of frames is undone by what the later frames show.
/// The clusters are those of single linkage on `likeness`, whose rows are compared. Returns whether it moved
/// any, and raises `wrong` to each value's chance of belonging a fold away.
bool moveClusters(const Kriging& kriging, const cv::Mat1d& likeness, FieldModel& model, Field& field,
                  cv::Mat1f& wrong);

}  // namespace unfold
