#pragma once

#include <optional>
#include <string_view>
#include <vector>

#include "csv/csv.hpp"

namespace unfold::cli {

/// The edge list that NetworkX writes by default, whose lines are like `a b {'weight': 2.5}`, as rows of
/// from, to and weight. The weight defaults to 1. Nothing if the first edge does not end in a dictionary.
std::optional<std::vector<CsvRow>> parseNetworkX(std::string_view bytes);

}  // namespace unfold::cli
