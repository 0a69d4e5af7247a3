// Rejection from an angular central Gaussian (Kent, Ganeiber and Mardia 2018). It covers a Bingham
// density, which covers ours since xi'y <= t/2 + (xi'y)^2 / (2t) for every t > 0.

#include <cmath>
#include <helars/core/detail/parallel.hpp>
#include <helars/core/errors.hpp>

#include "sphere.hpp"
#include "vector/axes.hpp"

namespace helars::detail {
namespace {

// Where a falling function passes 1, between 0 and `high`. An envelope is valid however rough this
// is.
template <class Function>
double passage_of_one(const Function& function, double high) {
  constexpr int halvings = 60;
  double low = 0;
  for (int i = 0; i < halvings; ++i) {
    const double middle = (low + high) / 2;
    (function(middle) > 1 ? low : high) = middle;
  }
  return high;
}

// The t at which the cover touches at the mode: xi'y there, and at least 1.
double touching_level(const Eigen::VectorXd& xi, const Eigen::MatrixXd& quadratic) {
  const Axes axes(quadratic);
  const Eigen::ArrayXd b = axes.vectors.transpose() * xi;
  const Eigen::ArrayXd gaps = axes.values.maxCoeff() - axes.values.array();
  const double excess = passage_of_one(
      [&](double x) { return (b / (2 * (x + gaps))).square().sum(); }, 1 + xi.norm());
  return std::max(1.0, (b.square() / (2 * (excess + gaps))).sum());
}

}  // namespace

Eigen::VectorXd draw_on_sphere(const Eigen::VectorXd& xi, const Eigen::MatrixXd& quadratic,
                               Random& random) {
  constexpr int most_tries = 1'000'000;
  const auto m = static_cast<double>(xi.size());
  const double level = touching_level(xi, quadratic);
  const Axes bingham(quadratic + xi * xi.transpose() / (2 * level));
  const Eigen::ArrayXd gaps = bingham.values.maxCoeff() - bingham.values.array();
  const double c = passage_of_one([&](double x) { return (1 / (x + 2 * gaps)).sum(); }, m);
  Eigen::VectorXd w(xi.size());
  for (int tries = 0; tries < most_tries; ++tries) {
    check_stop();
    for (Eigen::Index i = 0; i < w.size(); ++i) {
      w[i] = random.normal() / std::sqrt(c + 2 * gaps[i]);
    }
    w.normalize();
    Eigen::VectorXd y = bingham.vectors * w;
    const double q = (gaps * w.array().square()).sum();
    const double miss = xi.dot(y) - level;
    const double log_ratio =
        m / 2 * std::log((c + 2 * q) / m) + (m - c) / 2 - q - miss * miss / (2 * level);
    if (std::log(random.uniform()) < log_ratio) {
      return y;
    }
  }
  throw AccuracyError("no direction was drawn in a million tries");
}

}  // namespace helars::detail
