#include "canonical_loss.hpp"

#include <cmath>

#include "third_order.hpp"

namespace helars::detail {

std::vector<Estimate> CanonicalLoss::third_order(const Point& p,
                                                 const Eigen::MatrixXd& moves) const {
  // In deviations. A difference is then right to a millionth, and well above the curves' noise.
  constexpr double difference_step = 1e-3;
  const int extra = space().extra_count;
  if (extra > 1) {
    return {};
  }
  const auto step_of = [&](Eigen::Index i) {
    return difference_step * std::min(1.0, std::sqrt(space().total_weight / p.fisher(i, i)));
  };
  const Eigen::Index last = p.theta.size() - 1;
  CurvesAround around{{step_of(0), step_of(last)}};
  const Interval range{p.range.low - 2 * around.steps[0], p.range.high + 2 * around.steps[0]};
  std::vector<CurveRequest> requests;
  constexpr std::array shifts{0.0, -1.0, 1.0};
  for (const double shift : std::span(shifts).first(1 + 2 * extra)) {
    Eigen::VectorXd theta = p.theta;
    theta[last] += shift * around.steps[1];
    if (!contains(range, theta)) {
      return {};
    }
    requests.push_back(request(range, theta, true));
  }
  around.curves = source()->normalizer->curves(requests);
  if (std::ranges::count(around.curves, nullptr) > 0 || !around.curves.front()->may_interpolate()) {
    return {};
  }
  return third_order_terms(predictor(), p.theta, around, moves);
}

}  // namespace helars::detail
