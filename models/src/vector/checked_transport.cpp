#include "checked_transport.hpp"

#include <algorithm>
#include <cmath>
#include <helars/core/detail/numbers.hpp>
#include <vector>

namespace helars::detail {
namespace {

// The errors of several hundred steps add up, and the moments magnify them.
constexpr double share_of_a_step = 1e-6;
constexpr double finest_step_tolerance = 1e-14;  // Below this CVODE only measures rounding.

// The error of the first solution must be well above that of the second.
constexpr double coarsening = 30;

// A system that needs more is stiff, and the other routes are then quicker by far.
constexpr long most_transport_steps = 20000;

}  // namespace

CheckedTransport::CheckedTransport(int size, double tolerance,
                                   const Cvode::RightHandSide& right_hand_side)
    : step_tolerance_(std::max(finest_step_tolerance, share_of_a_step * tolerance)),
      cvode_(Cvode::Method::adams, size, right_hand_side) {}

double CheckedTransport::carry(double from, double to, Eigen::VectorXd& state, double floor,
                               Work& work) {
  const auto solves = [&](Eigen::VectorXd& values, double tolerance) {
    const std::span all(values.data(), values.size());
    cvode_.start(from, to, all, tolerance, std::vector(all.size(), tolerance * floor));
    const bool arrived = cvode_.advance(to, all, most_transport_steps);
    work.ode_steps += cvode_.steps();
    return arrived;
  };
  Eigen::VectorXd rough = state;
  if (!solves(rough, coarsening * step_tolerance_) || !solves(state, step_tolerance_)) {
    return infinity;
  }
  // The two may agree by chance, but rounding alone costs this much.
  const double least = step_tolerance_ * std::sqrt(cvode_.steps());
  return least + ((state - rough).array().abs() / (state.array().abs() + floor)).maxCoeff();
}

}  // namespace helars::detail
