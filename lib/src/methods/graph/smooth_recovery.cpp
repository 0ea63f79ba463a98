#include "methods/graph/smooth_recovery.hpp"

#include <algorithm>
#include <cmath>

#include "methods/graph/frame_levels.hpp"
#include "methods/graph/growth.hpp"
#include "methods/graph/sequential_decoding.hpp"

namespace unfold {
namespace {

/// Two or three rounds settle nearly every start.
constexpr int kMostRounds = 6;
/// All starts are refined up to about this many values in all, and past it only the likeliest.
constexpr double kAffordableValues = 4e5;
/// For a series, searchFurther() gains more than refining further starts does.
constexpr size_t kRefinedSeries = 2;

struct Estimate {
  Field field;
  double cost = 0;
  /// Each value's chance of being wrong.
  cv::Mat1f wrong = {};
};

Estimate solveField(const Kriging& kriging, const Field& field);

/// Calls visit(values, their means in folds, rate) for each connected part whose level nothing shows, in the
/// frames from `first` on.
template <class Visit>
void forOpenParts(const Kriging& kriging, const Field& field, int first, Visit visit) {
  for (size_t part = 0; part + 1 < kriging.roots.size(); ++part) {
    const cv::Range rows(kriging.roots[part], kriging.roots[part + 1]);
    const auto rates = std::span(field.rates).subspan(rows.start, rows.size());
    if (std::ranges::count(rates, rates[0]) == rows.size() &&
        (first == field.values.cols ||
         cv::countNonZero(field.anchored(rows, {first, field.values.cols})) == 0)) {
      cv::Mat1d means;
      cv::reduce(field.values.rowRange(rows), means, 0, cv::REDUCE_AVG);
      visit(field.values.rowRange(rows), cv::Mat1d(means / rates[0]), rates[0]);
    }
  }
}

/// Makes each part's mean change by less than half a fold a frame.
void levelFrames(const Kriging& kriging, Field& field) {
  forOpenParts(kriging, field, 1, [](cv::Mat1d values, const cv::Mat1d& means, double rate) {
    double folds = 0;
    for (int t = 1; t < means.cols; ++t) {
      folds -= std::round(means(t) - means(t - 1));
      for (int i = 0; i < values.rows; ++i) values(i, t) += rate * folds;
    }
  });
}

/// Where `other` differs from `best` by more than its part's level, it has the share `weight` of being right.
void addDissent(const Kriging& kriging, const Estimate& other, double weight, Estimate& best) {
  std::vector<double> apart;
  for (size_t part = 0; part + 1 < kriging.roots.size(); ++part) {
    const cv::Range rows(kriging.roots[part], kriging.roots[part + 1]);
    const cv::Mat1d difference = other.field.values.rowRange(rows) - best.field.values.rowRange(rows);
    apart.assign(difference.begin(), difference.end());
    std::ranges::nth_element(apart, apart.begin() + apart.size() / 2);
    cv::Mat1f wrong = best.wrong.rowRange(rows);
    wrong.setTo(weight, (cv::abs(difference - apart[apart.size() / 2]) > 1e-7) & (wrong < weight));
  }
}

/// Time says nothing of a sample that is a fold off in every frame. The smoother of the offsetFrames()
/// decides, and what the other would have done casts doubt.
void settleOffsets(const Kriging& kriging, Field& field, cv::Mat1f& wrong) {
  Field view = field;
  view.anchored = cv::Mat1b();
  cv::reduce(field.anchored, view.anchored, 1, cv::REDUCE_MAX);
  std::vector<Estimate> shifts;
  for (const cv::Mat1d& frame : offsetFrames(kriging, field.values)) {
    Estimate& shift = shifts.emplace_back(solveField(kriging, view.withValues(frame.clone())));
    const double staying = FieldModel(kriging, frame).cost;
    shift.field.values =
        shift.cost < staying - 1e-3 ? cv::Mat1d(shift.field.values - frame) : cv::Mat1d(frame.size(), 0.0);
    shift.cost = std::min(shift.cost, staying);
  }
  std::ranges::stable_sort(shifts, {}, &Estimate::cost);
  // Whichever is the smoother, neither view is surely right.
  constexpr double kDissent = 0.3;
  addDissent(kriging, shifts[1], kDissent, shifts[0]);
  for (int i = 0; i < kriging.size(); ++i) {
    field.values.row(i) += shifts[0].field.values(i);
    wrong.row(i).setTo(shifts[0].wrong(i));
  }
}

void refine(const Kriging& kriging, Estimate& estimate) {
  Field field = estimate.field.withValues(estimate.field.values.clone());
  const bool series = field.values.cols > 1;
  for (int round = 0; round < kMostRounds; ++round) {
    cv::Mat1f wrong(field.values.size(), 0.0F);
    if (series) levelFrames(kriging, field);
    if (field.values.cols >= FieldModel::kManyFrames) settleOffsets(kriging, field, wrong);
    FieldModel model(kriging, field.values);
    if (round > 0 && model.cost >= estimate.cost) return;
    estimate = {field.withValues(field.values.clone()), model.cost, wrong};
    bool moved = moveClusters(kriging, estimate.field.values, model, field, wrong);
    if (series) moved = moveClusters(kriging, changesOf(field.values), model, field, wrong) || moved;
    if (!moved) return;
  }
}

std::vector<Field> startsOfFrame(const Kriging& kriging, const Field& field) {
  std::vector<Field> starts;
  for (const Predictor& predictor : kriging.predictors)
    growFrame(kriging, predictor, starts.emplace_back(field));
  return starts;
}

/// Along time alone, by differences, pulled towards the parents, frame by frame, and each sample as it likes.
std::vector<Field> startsOfSeries(const Kriging& kriging, const Field& field) {
  static constexpr Dynamics kDynamics[] = {{0, 0},   {1, 0},     {1, 0.25}, {1, 1},
                                           {0.6, 0}, {0.6, 0.1}, {1, 0.1},  {1, 0.5}};
  constexpr size_t kTriedAlone = 4;
  const Estimate first =
      solveField(kriging, {field.values.col(0).clone(), field.rates, field.anchored.col(0).clone()});
  const int middle = field.values.cols / 2;
  const Estimate change =
      solveField(kriging, {cv::Mat(field.values.col(middle) - field.values.col(middle - 1)), field.rates,
                           cv::Mat1b::zeros(kriging.size(), 1)});
  std::vector<Field> starts;
  const auto grow = [&](const Predictor& predictor, std::span<const Dynamics> choices) {
    Field& start = starts.emplace_back(field.withValues(field.values.clone()));
    first.field.values.copyTo(start.values.col(0));
    growSeries(kriging, predictor, choices, start);
    levelFrames(kriging, start);
  };
  // A rough predictor errs a little everywhere. A smooth one may be exact, or run away.
  const Predictor& rough = kriging.predictors[1];
  for (size_t k = 0; k < kTriedAlone; ++k) grow(rough, std::span(kDynamics).subspan(k, 1));
  grow(rough, kDynamics);
  grow(*bestPredictor(kriging, change.field.values).first, kDynamics);
  grow(*bestPredictor(kriging, first.field.values).first, std::span(kDynamics).subspan(kTriedAlone - 1, 1));
  return starts;
}

bool isAmong(const std::vector<Estimate>& estimates, const Field& field) {
  return std::ranges::any_of(estimates, [&](const Estimate& known) {
    return cv::norm(known.field.values, field.values, cv::NORM_INF) < 1e-7;
  });
}

void moveUnderSharedWeights(const Kriging& kriging, Field& field) {
  constexpr int kRounds = 2;
  cv::Mat1f wrong(field.values.size(), 0.0F);
  for (int round = 0; round < kRounds; ++round) {
    FieldModel model(kriging, field.values, FieldModel::Weights::Shared);
    moveClusters(kriging, field.values.clone(), model, field, wrong);
    moveClusters(kriging, changesOf(field.values), model, field, wrong);
  }
}

void decodeForwards(const Kriging& kriging, Field& field) {
  decodeSequentially(kriging, FieldModel(kriging, field.values, FieldModel::Weights::Shared), field);
}

void decodeBackwards(const Kriging& kriging, Field& field) {
  field.reverse();
  decodeForwards(kriging, field);
  field.reverse();
}

/// A sample's own weights learn its mistakes, and then defend them. So the best of `estimates`, which stay
/// sorted, is solved again under weights that all samples share, for as long as that gains.
void searchFurther(const Kriging& kriging, std::vector<Estimate>& estimates) {
  static constexpr std::array kSolvers = {moveUnderSharedWeights, decodeForwards, decodeBackwards};
  constexpr size_t kMostTries = 18;
  const size_t tries = estimates[0].field.values.total() > kAffordableValues ? 1 : kMostTries;
  for (size_t k = 0, fruitless = 0; k < tries && fruitless < kSolvers.size(); ++k) {
    const double before = estimates[0].cost;
    Field field = estimates[0].field.withValues(estimates[0].field.values.clone());
    kSolvers[k % kSolvers.size()](kriging, field);
    if (!isAmong(estimates, field)) refine(kriging, estimates.emplace_back(Estimate{field}));
    std::ranges::stable_sort(estimates, {}, &Estimate::cost);
    fruitless = estimates[0].cost < before - 1 ? 0 : fruitless + 1;
  }
}

Estimate solveField(const Kriging& kriging, const Field& field) {
  const bool series = field.values.cols > 1;
  std::vector<Estimate> estimates;
  for (Field& start : series ? startsOfSeries(kriging, field) : startsOfFrame(kriging, field)) {
    if (isAmong(estimates, start)) continue;
    const double cost = FieldModel(kriging, start.values).cost;
    estimates.push_back({std::move(start), cost});
  }
  std::ranges::stable_sort(estimates, {}, &Estimate::cost);
  estimates.resize(std::min<size_t>(estimates.size(), 1 + kAffordableValues / field.values.total()));
  if (series && estimates.size() > kRefinedSeries) estimates.resize(kRefinedSeries);
  for (Estimate& estimate : estimates) refine(kriging, estimate);
  std::ranges::stable_sort(estimates, {}, &Estimate::cost);
  if (series) searchFurther(kriging, estimates);
  Estimate& best = estimates[0];
  // The search stops short by more in a longer record. Three times this doubts a fifth of the right answers.
  constexpr double kNatsForEach = 0.005;
  const double temperature = std::max(kTemperature, series ? kNatsForEach * field.values.total() : 0);
  for (const Estimate& other : std::span(estimates).subspan(1)) {
    const double weight = 1 / (1 + std::exp((other.cost - best.cost) / temperature));
    if (weight > 1e-3) addDissent(kriging, other, weight, best);
  }
  return best;
}

/// In a rough frame the model gains a little by folding true peaks inwards. So plain unwrapping along a tree
/// stands unless it is clearly the less likely.
void preferForest(const Kriging& kriging, Estimate& best) {
  // On made-up weather networks, anything from 4 to 8 does as well.
  constexpr double kClearNats = 6;
  const Field& field = best.field;
  if (cv::countNonZero(field.anchored) > 0 || std::ranges::min(field.rates) != 1) return;
  Estimate plain{field.withValues(field.values.clone()), best.cost, best.wrong};
  growAlongForest(kriging, plain.field);
  if (FieldModel(kriging, plain.field.values).cost > best.cost + kClearNats) return;
  addDissent(kriging, best, 0.5, plain);
  best = plain;
}

}  // namespace

SmoothRecovery::SmoothRecovery(const Adjacency& graph, const Record& record)
    : record_(record), kriging_(graph.among(record.vertices)) {}

cv::Mat1d SmoothRecovery::arranged(const cv::Mat1d& frames) const {
  cv::Mat1d rows(frames.cols, frames.rows);
  for (int i = 0; i < rows.rows; ++i) {
    for (int t = 0; t < rows.cols; ++t) rows(i, t) = frames(t, kriging_.order[i]);
  }
  return rows;
}

double SmoothRecovery::costApart(const cv::Mat1d& values) const {
  return bestPredictor(kriging_, arranged(values)).second;
}

SmoothRecovery::Answer SmoothRecovery::solve(const cv::Mat1d& folded, const cv::Mat1d& anchors) const {
  cv::Mat1d known = anchors.clone();
  for (double& fold : known) fold = std::isnan(fold) ? 0 : fold;
  const cv::Mat1d rates = arranged(record_.rates) / record_.unit;
  const Field field{arranged(record_.unfolded(folded, known)),
                    {rates.begin(), rates.end()},
                    arranged(anchors) == arranged(known)};
  Estimate best = solveField(kriging_, field);
  if (folded.rows == 1) preferForest(kriging_, best);
  bool levelOpen = false;
  double slipped = 0;
  forOpenParts(kriging_, best.field, 1, [&](const cv::Mat1d& values, const cv::Mat1d&, double rate) {
    if (values.cols == 1) return;
    slipped += values.rows * cv::sum(settleFrameLevels(values, rate))[0] / folded.total();
    levelOpen = true;
  });
  forOpenParts(kriging_, best.field, 0, [&](cv::Mat1d values, const cv::Mat1d& means, double rate) {
    values -= rate * std::round(means(0));
    levelOpen = true;
  });

  Answer answer{known, best.cost, 1 - (1 - cv::mean(best.wrong)[0]) * (1 - slipped), levelOpen};
  for (int i = 0; i < field.values.rows; ++i) {
    for (int t = 0; t < field.values.cols; ++t)
      answer.folds(t, kriging_.order[i]) +=
          std::round((best.field.values(i, t) - field.values(i, t)) / field.rates[i]);
  }
  return answer;
}

}  // namespace unfold
