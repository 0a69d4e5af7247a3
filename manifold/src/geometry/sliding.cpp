#include "sliding.hpp"

#include <algorithm>

namespace helars::detail {
namespace {

// The condition form . move <= most, and its multiplier so far.
struct Limit {
  Eigen::VectorXd form;
  double most;
  Eigen::VectorXd image;  // The inverse Hessian times the form.
  double multiplier = 0;
};

// Coordinate ascent on the multipliers, until no limit is exceeded by much.
void obey(std::vector<Limit>& limits, Eigen::VectorXd& move) {
  constexpr int most_rounds = 200;
  constexpr double negligible = 0.01;  // Of a row's way.
  double greatest = 1;
  for (int round = 0; round < most_rounds && greatest > negligible; ++round) {
    greatest = 0;
    for (Limit& limit : limits) {
      const double variance = limit.form.dot(limit.image);
      const double change =
          std::max((limit.form.dot(move) - limit.most) / variance, -limit.multiplier);
      if (variance > 0 && change != 0) {
        limit.multiplier += change;
        move -= change * limit.image;
        greatest = std::max(greatest, std::abs(change) * variance);
      }
    }
  }
}

}  // namespace

std::optional<Eigen::VectorXd> sliding_target(const Loss& loss, const Eigen::VectorXd& theta,
                                              const NewtonStep& step,
                                              const std::vector<Bound>& bounds) {
  constexpr double allowed_part = 0.75;
  constexpr double tolerated_part = 0.9;
  constexpr int most_passes = 4;

  // A coordinate that the step takes to its reach stays there.
  Eigen::MatrixXd inverse = step.inverse;
  for (const Bound& bound : bounds) {
    if (const int i = bound.index; step.target[i] == reach(bound, theta) && inverse(i, i) > 0) {
      const Eigen::VectorXd column = inverse.col(i);
      inverse -= column * column.transpose() / column[i];
      inverse.row(i).setZero();
    }
  }
  const Eigen::VectorXd plain = step.target - theta;
  Eigen::VectorXd move = plain;
  std::vector<Limit> limits;
  for (int pass = 0; pass < most_passes; ++pass) {
    const Eigen::MatrixXd rows = loss.rows_near_end(theta, move, tolerated_part);
    if (rows.cols() == 0) {
      break;
    }
    for (const auto& row : rows.colwise()) {
      limits.push_back({row, allowed_part, inverse * row});
    }
    obey(limits, move);
  }
  Eigen::VectorXd target = step.target + (move - plain);  // Exact on a bound.
  const auto oversteps = [&](const Bound& bound) {
    return bound.side * (target[bound.index] - reach(bound, theta)) > 0;
  };
  return limits.empty() || std::ranges::any_of(bounds, oversteps)
             ? std::nullopt
             : std::optional(std::move(target));
}

}  // namespace helars::detail
