#pragma once

#include <optional>

#include "methods/graph/band_model.hpp"
#include "methods/graph/integer_program.hpp"
#include "methods/graph/smooth_recovery.hpp"

namespace unfold {

/// By how many nats a band has to beat smoothness, for this many values. It is negative if the band was
/// given.
double bandMargin(const GraphOptions& options, size_t values);

/// Finds the band and the noise from the first frame and two differences of frames. Each is unfolded as a
/// smooth signal and in a ladder of bands, and `model` judges the results. Nothing if smoothness explains
/// them better.
std::optional<BandEstimate> searchBand(const GraphSpectrum& spectrum, const Record& record,
                                       const GraphOptions& options, const BandModel& model,
                                       const SmoothRecovery& smooth, Deadline deadline);

}  // namespace unfold
