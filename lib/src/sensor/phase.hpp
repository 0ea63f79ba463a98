#pragma once

#include "core/problem.hpp"
#include "sensor/frame.hpp"

namespace unfold {

/// Turns a frame's codes into phases, and checks each code and anchor on the way.
Problem problemOf(const Frame& frame);

/// Per sample, the whole folds that lie between its code and its phase: the fold number that the user sees is
/// the method's less this. It is empty where all would be zero, as for plain codes in [0, lambda).
void findCarries(const Frame& frame, int channel, const Frame::Samples& samples, std::vector<int>& carries);

}  // namespace unfold
