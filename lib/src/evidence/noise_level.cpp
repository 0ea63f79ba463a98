#include "evidence/noise_level.hpp"

#include <array>
#include <cmath>
#include <map>
#include <optional>
#include <span>

#include "core/offset_forest.hpp"
#include "core/parallel.hpp"
#include "evidence/weakened.hpp"

namespace unfold {
namespace {

constexpr int kSide = 24;
/// The standard error of the logarithm of a cell's variance, with a little for that of the curve.
constexpr float kSpread = 0.15F;
/// The most that a variance off the curve costs, in nats. Texture only adds, so there one above it costs
/// nothing.
constexpr float kMostMisfit = 9;
/// A fit takes no more cells of each kind than this, and needs no fewer of pure noise than that.
constexpr size_t kMostCells = 96;
constexpr size_t kLeastCells = 12;
/// In folds. A cell as dark as this is a shadow, as at any other level that would be a coincidence.
constexpr float kShadow = 0.1F;

std::optional<NoiseCell> measure(const PhasePlane& phase, const FoldPlane& folds, cv::Rect area) {
  std::array<std::array<float, kSide>, kSide> values;
  // Sums by column, which vectorise and are the same on every CPU.
  std::array<float, kSide> sum = {}, fine = {}, coarse = {}, equal = {};
  for (int y = 0; y < kSide; ++y) {
    const float* part = &phase(area.y + y, area.x);
    const Fold* whole = &folds(area.y + y, area.x);
    for (int x = 0; x < kSide; ++x) sum[x] += values[y][x] = part[x] + static_cast<float>(whole[x]);
  }
  for (int y = 2; y < kSide - 2; ++y) {
    for (int x = 2; x < kSide - 2; ++x) {
      const auto curvature = [&](int row) {
        return values[row][x - 1] + values[row][x + 1] - 2 * values[row][x];
      };
      const float residual = curvature(y - 1) + curvature(y + 1) - 2 * curvature(y);
      const float across = values[y][x - 2] + values[y][x + 2] - 2 * values[y][x];
      const float along = values[y - 2][x] + values[y + 2][x] - 2 * values[y][x];
      fine[x] += residual * residual;
      coarse[x] += across * across + along * along;
      equal[x] += values[y][x] == values[y][x + 1] ? 1.0F : 0.0F;
    }
  }
  const auto total = [](const std::array<float, kSide>& columns) {
    float all = 0;
    for (const float column : columns) all += column;
    return all;
  };
  constexpr float kInner = (kSide - 4) * (kSide - 4);
  // Each filter is divided by the sum of its squared taps, so that both give the variance of white noise.
  const float variance = total(fine) / (36 * kInner);
  // Equal neighbours are clipped, or have less noise than a code. A hole makes the variance NaN.
  if (!(variance > 0 && variance < 0.03F) || total(equal) > 0.25F * kInner) return std::nullopt;
  // Texture is stronger at the coarser scale, and noise is not.
  return NoiseCell{
      0, 0, area, total(sum) / (kSide * kSide), variance, total(coarse) / (12 * kInner) < 2 * variance};
}

/// In nats, for a cell whose noise should have the variance `expected`.
float misfit(float variance, float expected, float mostOver, float spread = kSpread) {
  // This is the logarithm of their ratio, where it matters.
  const float off = 2 * (variance - expected) / (variance + expected) / spread;
  return std::min(off * off / 2, off < 0 ? kMostMisfit : mostOver);
}

float mostOverOf(const NoiseCell& cell) {
  return cell.isPureNoise ? kMostMisfit : 0;
}

/// How well a curve explains some cells, with each region at the level that suits it best.
struct Fit {
  float shot = 0;
  float floor = 0;
  float cost = HUGE_VALF;
  /// The part of the cost that is the misfit of the cells of pure noise.
  float pureCost = 0;

  Fit() = default;
  /// The cells are in the order of their regions.
  Fit(const std::vector<NoiseCell>& cells, float shotTerm, float floorTerm)
      : shot(shotTerm), floor(floorTerm), cost(0) {
    for (auto first = cells.begin(); first != cells.end();) {
      const auto last = std::find_if(first, cells.end(),
                                     [&](const NoiseCell& cell) { return cell.region != first->region; });
      addRegion({first, last});
      first = last;
    }
  }

 private:
  void addRegion(std::span<const NoiseCell> cells) {
    // What it costs to be from one fold too high to three too low. Estimates are too low more often. It does
    // not grow with the region, or the curve would bend to a sky that is wrong.
    constexpr std::array kPrior = {3.0F, 0.0F, 1.5F, 2.2F, 2.8F};
    std::array<float, kPrior.size()> sums = {};
    for (const NoiseCell& cell : cells) {
      // Most textures are much weaker than the noise at the highest frequencies.
      const float mostOver = cell.isPureNoise ? 4 : 0.7F;
      for (size_t i = 0; i < sums.size(); ++i) {
        const float light = cell.light + (cell.light < kShadow ? 0 : static_cast<float>(i) - 1);
        sums[i] += misfit(cell.variance, shot * std::max(0.0F, light) + floor, mostOver);
      }
    }
    const auto total = [&](size_t i) { return sums[i] + kPrior[i]; };
    size_t best = 0;
    for (size_t i = 1; i < sums.size(); ++i) best = total(i) < total(best) ? i : best;
    cost += total(best);
    pureCost += cells[0].isPureNoise ? sums[best] : 0;
  }
};

/// A spread of the cells of one kind, without those whose noise is cut off at zero.
std::vector<NoiseCell> someOf(const std::vector<NoiseCell>& cells, bool pure) {
  std::vector<NoiseCell> kind, some;
  for (const NoiseCell& cell : cells) {
    if (cell.isPureNoise == pure && cell.light * cell.light > 4 * cell.variance) kind.push_back(cell);
  }
  const size_t count = std::min(kind.size(), kMostCells);
  for (size_t i = 0; i < count; ++i) some.push_back(kind[i * kind.size() / count]);
  std::ranges::stable_sort(some, {}, &NoiseCell::region);
  return some;
}

/// Neighbouring cells of pure noise have no border between them, so they are off by the same number of folds.
/// Where their noise differs, one runs just between the two.
void findRegions(std::vector<NoiseCell>& cells, cv::Size grid) {
  OffsetForest forest(static_cast<int>(cells.size()));
  std::vector<int> above(grid.width, -1);
  for (int i = 0; i < forest.size(); ++i) {
    const NoiseCell& cell = cells[i];
    if (!cell.isPureNoise) continue;
    for (const int other : {i - 1, std::exchange(above[cell.area.x / kSide], i)}) {
      if (other < 0 || !cells[other].isPureNoise || cells[other].channel != cell.channel) continue;
      const auto [less, more] = std::minmax(cell.variance, cells[other].variance);
      if (more > 1.7F * less) continue;
      const cv::Point step = cell.area.tl() - cells[other].area.tl();
      if (step == cv::Point(kSide, 0) || step == cv::Point(0, kSide)) forest.join(other, i, 0);
    }
  }
  for (int i = 0; i < forest.size(); ++i) cells[i].region = forest.find(i).root;
}

/// Searches a coarse grid and then finer ones. The floor is counted in folds of shot noise.
Fit search(const std::vector<NoiseCell>& cells, NoiseCurve given) {
  if (given.isKnown()) return {cells, static_cast<float>(given.shot), static_cast<float>(given.floor)};
  Fit best;
  const auto attempt = [&](float shot, float floor) {
    const Fit fit(cells, given.shot >= 0 ? static_cast<float>(given.shot) : shot,
                  given.floor >= 0 ? static_cast<float>(given.floor) : floor);
    if (fit.cost < best.cost) best = fit;
  };
  float coarse = 4e-6F;
  for (int step = 0; step < 40; ++step, coarse *= 1.25F) {
    for (const float folds : {0.02F, 0.1F, 0.3F, 0.9F, 3.0F}) attempt(coarse, folds * coarse);
  }
  // The dark cells fix a sum of the two terms, so the best fits lie along a narrow valley, and each step in
  // the slope needs a choice of floors.
  for (const float step : {1.1F, 1.1F, 1.05F, 1.025F}) {
    const Fit centre = best;
    for (const float shot : {1 / step, 1.0F, step}) {
      float floor = centre.floor / (step * step * step * step * step * step);
      for (int i = 0; i <= 12; ++i, floor *= step) attempt(centre.shot * shot, floor);
    }
  }
  return best;
}

}  // namespace

std::vector<NoiseCell> findNoiseCells(const PhasePlanes& phase, const FoldPlanes& estimate,
                                      const std::vector<double>& black) {
  const int rows = phase[0].rows / kSide;
  std::vector<std::vector<NoiseCell>> found(rows * phase.size());
  parallelFor(static_cast<int>(found.size()), [&](int item) {
    const int c = item / rows;
    for (int x = 0; x + kSide <= phase[c].cols; x += kSide) {
      std::optional<NoiseCell> cell = measure(phase[c], estimate[c], {x, item % rows * kSide, kSide, kSide});
      if (!cell) continue;
      cell->channel = c;
      cell->light = std::max(0.0F, cell->light - (black.empty() ? 0 : static_cast<float>(black[c])));
      found[item].push_back(*cell);
    }
  });
  std::vector<NoiseCell> cells;
  for (const std::vector<NoiseCell>& row : found) cells.insert(cells.end(), row.begin(), row.end());
  findRegions(cells, phase[0].size() / kSide);
  return cells;
}

NoiseCurve fitNoiseCurve(const std::vector<NoiseCell>& cells, NoiseCurve given) {
  // In nats. A curve must explain the cells this much better than a simpler or a given one.
  constexpr float kLeastGain = 15;
  const std::vector<NoiseCell> pure = someOf(cells, true);
  const std::vector<NoiseCell> textured = someOf(cells, false);
  if (pure.size() < kLeastCells) return given;
  std::vector<NoiseCell> both = pure;
  both.insert(both.end(), textured.begin(), textured.end());
  Fit fit = search(both, {});
  if (given.shot >= 0 || given.floor >= 0) {
    const Fit told = search(both, given);
    // A scene with grain of its own is noisier than the sensor, whose curve would then lift it.
    if (told.cost < fit.cost + kLeastGain) {
      fit = told;
    } else {
      given = {};
    }
  }
  const float meanCost = fit.pureCost / static_cast<float>(pure.size());
  // Cells at one level fit any slope, and noise that does not grow with the light fits one that is none.
  float level = HUGE_VALF;
  for (size_t i = 0; i < pure.size(); i += pure.size() / kLeastCells)
    level = std::min(level, Fit(both, 0, pure[i].variance).cost);
  // True noise costs half a nat in a cell, and grain and gamma curves cost over one.
  constexpr float kMostMeanCost = 0.9F;
  if (meanCost > kMostMeanCost || (given.shot < 0 && level - fit.cost < kLeastGain)) return {};
  return {fit.shot, fit.floor};
}

std::vector<NoiseCell> pooled(const std::vector<NoiseCell>& cells) {
  constexpr int kReach = 2;
  const auto keyOf = [](const NoiseCell& cell, int right, int down) {
    return std::array{cell.region, cell.area.y + down * kSide, cell.area.x + right * kSide};
  };
  std::map<std::array<int, 3>, const NoiseCell*> places;
  for (const NoiseCell& cell : cells) {
    if (cell.isPureNoise) places[keyOf(cell, 0, 0)] = &cell;
  }
  std::vector<NoiseCell> result = cells;
  parallelSpans(result.size(), [&](int begin, int end) {
    for (NoiseCell& cell : std::span(result).subspan(begin, end - begin)) {
      if (!cell.isPureNoise) continue;
      float light = 0;
      float variance = 0;
      cell.count = 0;
      for (int down = -kReach; down <= kReach; ++down) {
        const auto last = keyOf(cell, kReach, down);
        for (auto at = places.lower_bound(keyOf(cell, -kReach, down));
             at != places.end() && at->first <= last; ++at, ++cell.count) {
          light += at->second->light;
          variance += at->second->variance;
        }
      }
      cell.light = light / static_cast<float>(cell.count);
      cell.variance = variance / static_cast<float>(cell.count);
    }
  });
  return result;
}

Hint hintOf(const NoiseCell& cell, NoiseCurve curve) {
  constexpr int kReach = 4;
  // What pooling does not average out: the error of the curve, and faint texture.
  constexpr float kShared = 0.07F;
  const float spread =
      std::sqrt((kSpread * kSpread - kShared * kShared) / static_cast<float>(cell.count) + kShared * kShared);
  const auto costAt = [&](int shift) {
    const double light = std::max(0.0F, cell.light + static_cast<float>(shift));
    return misfit(cell.variance, static_cast<float>(curve.shot * light + curve.floor), mostOverOf(cell),
                  spread);
  };
  const int lowest = -std::min(kReach, static_cast<int>(cell.light));
  int best = lowest;
  for (int shift = lowest; shift <= kReach; ++shift) best = costAt(shift) <= costAt(best) ? shift : best;
  // A cell that fits no level, or every level, says nothing.
  if (costAt(best) > 2.5F || best == kReach || (best > 0 && cell.light < kShadow)) return {};
  // The higher the level, the less one fold adds, until an error in the curve would decide.
  constexpr double kBlurFolds = 5;
  // The solver counts a level at well under its face value.
  constexpr double kGain = 2;
  const double blur = std::pow((cell.light + std::min(best, 0) + curve.floor / curve.shot) / kBlurFolds, 2);
  const auto cost = [&](int shift) {
    return static_cast<std::uint8_t>(kGain / (1 + blur * blur) * kCostPerNat *
                                     (costAt(shift) - costAt(best)));
  };
  // A hint has one cost for each side, and the one that matters is that of staying with the estimate.
  return {static_cast<Fold>(best), cost(best == lowest ? best + 1 : std::min(best - 1, 0)),
          cost(std::max(best + 1, 0))};
}

void addToLevels(const NoiseCell& cell, Hint hint, const FoldPlane& estimate, BeliefPlane& levels) {
  const auto tail = [](int cost) { return std::min(15, cost / 8); };
  for (int y = cell.area.y; y < cell.area.br().y; ++y) {
    for (int x = cell.area.x; x < cell.area.br().x; ++x) {
      Belief& belief = levels[y][x];
      Hint sum{static_cast<Fold>(estimate(y, x) + hint.fold), hint.below, hint.above};
      if (belief.isJudged()) sum = sum + Hint{belief.best, belief.below, belief.above};
      if (std::abs(sum.fold) > INT8_MAX) continue;
      belief = {static_cast<std::int8_t>(sum.fold), sum.below, sum.above,
                static_cast<std::uint8_t>(tail(sum.below) | std::max(1, tail(sum.above)) << 4)};
    }
  }
}

void doubtBordersAround(const std::vector<NoiseCell>& cells, const PhasePlanes& phase,
                        std::vector<Evidence>& evidence) {
  // A few cells object by chance, or for a texture that looks like noise.
  constexpr int kLeastObjecting = 6;
  constexpr std::uint8_t kMostMargin = 2 * kCostPerNat;
  std::map<int, int> objecting;
  for (const NoiseCell& cell : cells) ++objecting[cell.region];
  for (const NoiseCell& cell : cells) {
    if (objecting[cell.region] < kLeastObjecting) continue;
    const PhasePlane& plane = phase[cell.channel];
    const float sharp = 3.5F * std::sqrt(cell.variance);
    const auto weaken = [&](Belief& edge, float step) {
      if (std::min(std::abs(step), 1 - std::abs(step)) < sharp || edge.margin() <= kMostMargin) return;
      edge = weakened(edge, kMostMargin);
    };
    const cv::Rect near =
        (cell.area + cv::Size(2 * kSide, 2 * kSide) - cv::Point(kSide, kSide)) & cv::Rect({}, plane.size());
    for (int y = near.y; y < near.br().y; ++y) {
      for (int x = near.x; x < near.br().x; ++x) {
        if (x + 1 < plane.cols) weaken(evidence[cell.channel].right[y][x], plane(y, x + 1) - plane(y, x));
        if (y + 1 < plane.rows) weaken(evidence[cell.channel].down[y][x], plane(y + 1, x) - plane(y, x));
      }
    }
  }
}

}  // namespace unfold
