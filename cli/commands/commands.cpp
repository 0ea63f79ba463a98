#include "commands/commands.hpp"

#include <vector>

namespace unfold::cli {

std::span<const CommandInfo> commandTable() {
  static const std::vector<CommandInfo> table{
      {"", "Unfold the picture of a modulo camera into a high-dynamic-range image", createUnfold},
      {"batch", "Unfold folders and sequences of frames on all cores", createBatch},
      {"compare", "Count the wrong folds of a result against the truth", createCompare},
      {"convert", "Change an image's format, with its values intact", createConvert},
      {"fold", "Simulate a modulo sensor", createFold},
      {"fuse", "Take the majority vote of several reconstructions", createFuse},
      {"graph", "Unfold a smooth signal, or a time series, on any weighted graph", createGraph},
      {"info", "Describe image files", createInfo},
      {"live", "Unfold raw frames from standard input to standard output as they arrive", createLive},
      {"merge", "Unfold a frame with the help of others at different rates or exposures", createMerge},
      {"plan", "Choose the pixels or vertices to sample for a band-limited signal", createPlan},
      {"series", "Unfold band-limited frames through their differences in time", createSeries},
      {"trace", "Unfold the one-dimensional trace of a modulo converter", createTrace},
  };
  return table;
}

}  // namespace unfold::cli
