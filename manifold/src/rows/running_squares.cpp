#include "running_squares.hpp"

#include <algorithm>
#include <cmath>
#include <helars/manifold/detail/geometry.hpp>
#include <limits>

namespace helars::detail {
namespace {

// Of RunningSquares::spent_. From half of it on, the next pass starts afresh.
constexpr double most_spent = 2;

// The change of a variance that is slight for this matrix. The intercept's own entry is exact.
double slight_change(const Space& space, const Eigen::MatrixXd& fisher, int size) {
  constexpr double most_share = 0.1;
  constexpr double share_of_tolerance = 1e7;  // A float errs by its reciprocal.
  const std::optional<Eigen::MatrixXd> inverse = inverse_fisher(fisher);
  if (!inverse || !suits_a_float(fisher)) {
    return 0;
  }
  const double of_slopes = inverse->diagonal().segment(1, size - 1).maxCoeff();
  return std::min(most_share, share_of_tolerance * space.tolerance * space.refinement()) /
         (space.total_weight * std::sqrt(of_slopes * std::max(of_slopes, (*inverse)(0, 0))));
}

}  // namespace

struct RunningSquares::Change {
  std::vector<Eigen::Index> rows;  // Those whose change is not slight,
  std::vector<double> values;      // and that change.
  double size = 0;                 // Of all, each in proportion to its rounding.
};

std::optional<std::vector<int>> RunningSquares::places_of(const Predictor& predictor) const {
  std::vector<int> places;
  for (const int column : predictor.columns) {
    const auto place = std::ranges::find(predictor_.columns, column);
    if (predictor.design != predictor_.design || place == predictor_.columns.end()) {
      return std::nullopt;
    }
    places.push_back(static_cast<int>(place - predictor_.columns.begin()));
  }
  return places;
}

std::optional<Reweighting> RunningSquares::begin(const Predictor& predictor) const {
  constexpr int least_size = 20;
  if (predictor.blocks() < least_rough_blocks || predictor.size() < least_size ||
      predictor.columns.front() != 0) {
    return std::nullopt;
  }
  const bool goes_on = is_steady_ && slight_ > 0 && spent_ < most_spent / 2 && places_of(predictor);
  return Reweighting{goes_on ? variances_ : nullptr,
                     std::make_shared<BlockMatrix>(predictor.blocks(), 1), slight_};
}

RunningSquares::Change RunningSquares::change_to(const BlockMatrix& variances) const {
  constexpr double in_double = epsilon / std::numeric_limits<float>::epsilon();
  using Column = Eigen::Array<double, block_rows, 1>;
  Change change;
  for (Eigen::Index block = 0; block < variances.blocks(); ++block) {
    const auto column = [&](const BlockMatrix& matrix) {
      return Column::Map(matrix.column(block, 0));
    };
    const Column own = column(variances) - column(*variances_);
    const Column excess = own.abs() - slight_ * column(predictor_.design->weights);
    change.size += own.abs().sum();
    for (int a = first_outside(excess.data(), 0, {-infinity, 0}); a < block_rows; ++a) {
      if (excess[a] > 0) {
        change.size -= (1 - in_double) * std::abs(own[a]);
        change.rows.push_back(block * block_rows + a);
        change.values.push_back(own[a]);
      }
    }
  }
  return change;
}

void RunningSquares::finish(const Space& space, const Predictor& predictor, const Reweighting& pass,
                            Eigen::MatrixXd& fisher) {
  constexpr Eigen::Index steady_rows = 20;  // For each other one, which costs ten times as much.
  const Eigen::Index rows = predictor.blocks() * block_rows;
  const int size = predictor.size();
  const Predictor plain{predictor.design, predictor.columns, nullptr};
  const std::optional<std::vector<int>> places = places_of(predictor);
  const Change change = places ? change_to(*pass.after) : Change();
  is_steady_ = steady_rows * std::ssize(change.rows) <= rows;
  spent_ = pass.before ? spent_ + change.size / (slight_ * space.total_weight) : 0;

  auto squares = fisher.topLeftCorner(size, size);
  if (pass.before && places && spent_ <= most_spent &&
      steady_rows * std::ssize(change.rows) <= 2 * rows) {
    squares += squares_(*places, *places);
    if (!change.rows.empty()) {
      const Predictor others = some_rows(plain, change.rows);
      BlockMatrix weights(others.blocks(), 1);
      std::fill(std::ranges::copy(change.values, weights.column(0, 0)).out,
                weights.column(others.blocks(), 0), 0.0);
      squares += gram(others, weights);
    }
    squares(0, 0) = pass.after->all().sum();
  } else if (pass.before) {
    squares = gram(plain, *pass.after);
    spent_ = 0;
  }
  predictor_ = plain;
  variances_ = pass.after;
  squares_ = squares;
  slight_ = slight_change(space, fisher, size);
}

}  // namespace helars::detail
