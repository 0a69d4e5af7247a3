#pragma once

#include <algorithm>
#include <helars/core/detail/parallel.hpp>

#include "collocation.hpp"
#include "faces.hpp"
#include "vector/checked_transport.hpp"

namespace helars::detail {

/// The probability P_J of each face J under the normal distribution of its plane. With the heights
/// h of Faces, the orthant's Pfaffian system is
///
///   dP_J = sum over the free i of phi(h_Ji) P_(J less i) dh_Ji.
///
/// It is solved along a ray on which every height leaves 0, from its far end, where each P_J is
/// 0 or 1. That is the way out of the tail, so no term is exponentially greater than its sum. The
/// system is triangular, so collocation needs no iteration: each face is an integral of smaller
/// ones.
template <class Real>
class Ray {
 public:
  explicit Ray(const Faces<Real>& faces)
      : faces_(faces),
        rounding_(rounding_of<Real> * (own_rounding + faces.condition())),
        walls_(faces.at(faces.whole() + 1, 0)),
        states_(faces.whole() + 1) {
    choose_turn();
  }

  /// Solves the system at the xi that the faces have now. Returns the number of steps.
  int solve() {
    const double distance = start();
    const double far_end = find_ends(distance);
    // P falls as exp(-(distance (1 + t))^2 / 2), and later as a normal density of t.
    times_.assign({0, first_width / ((distance + 1) * (distance + 2))});
    while (times_.back() < far_end && times_.back() > 0) {
      times_.push_back(times_.size() == 2 ? times_[1] * first_growth : times_.back() * growth);
    }
    for (std::size_t panel = times_.size() - 1; panel > 0; --panel) {
      for (Face face = 1; face <= faces_.whole(); ++face) {
        advance(face, times_[panel - 1], times_[panel]);
      }
    }
    states_.back().error += neglected_ * static_cast<double>(states_.size());
    return static_cast<int>(times_.size()) - 1;
  }

  /// The same by CVODE, with a transport that has slope() as its right-hand side.
  void solve(CheckedTransport& transport, Work& work) {
    const double distance = start();
    Eigen::VectorXd values(states_.size());
    std::ranges::transform(states_, values.begin(), &State::value);
    // Strong correlations take a probability well below its usual fall with the distance.
    constexpr double least_part = 1e-3;
    const double floor = least_part * std::pow(2 + distance, -faces_.dimension());
    const double far_end = find_ends(distance);
    const double error = far_end > 0 ? transport.carry(far_end, 0, values, floor, work) : 0;
    for (Face face = 1; face <= faces_.whole(); ++face) {
      states_[face].value = values[face];
      states_[face].error += (error + rounding_) * (std::abs(values[face]) + floor);
    }
  }

  /// The derivatives of the scaled probabilities along the ray.
  void slope(double time, const double* values, double* rates) const {
    for (Face face = 0; face <= faces_.whole(); ++face) {
      rates[face] = 0;
      for (const int i : Free{face}) {
        if (const Wall& wall = walls_[faces_.at(face, i)]; wall.end > 0) {
          const double height = wall.height + wall.slope * time;
          const double log_ratio = log_scale(without(face, i)) - log_scale(face);
          rates[face] += normal_peak<double> * wall.slope * values[without(face, i)] *
                         std::exp(log_ratio - height * height / 2);
        }
      }
    }
  }

  /// P is exp(log_scale) times this. The scale is minus half the squared distance to the face.
  Real scaled(Face face) const { return states_[face].value; }
  Real log_scale(Face face) const { return states_[face].log_scale; }

  /// An estimate, on which the caller puts a safety factor.
  double relative_error(Face face) const {
    const State& state = states_[face];
    return state.value == 0 ? 0 : state.error / magnitude(state.value);
  }

  /// That of a term of the system: phi(h) times the ratio of the scales.
  double term_error(Face face, int i) const { return walls_[faces_.at(face, i)].rounding; }

  /// That of a mean or a covariance of Faces.
  double rounding() const { return rounding_; }

 private:
  using Rule = Collocation<Real>;

  static constexpr double own_rounding = 4;  // Of a term, in units of the last place.
  static constexpr double first_width = 4;
  static constexpr double first_growth = 3;
  static constexpr double growth = 2.5;

  // The term of a face for one of its free responses.
  struct Wall {
    Real turn = 0;  // The slope of the height, less the height.
    Real height = 0;
    Real slope = 0;
    double end = 0;  // From this time on the term is negligible.
    double rounding = 0;
  };

  struct State {
    Real log_scale = 0;
    double depth = 0;  // Half the squared distance to the plane of the face.
    Real value = 1;
    double error = 0;
    typename Rule::Values at_nodes{};
  };

  // The ray would keep a height of 0 if it only scaled them all. So it is turned by half a
  // deviation, in a direction that no symmetry of the problem shares.
  void choose_turn() {
    const Face whole = faces_.whole();
    std::vector<double> direction;
    for (const int i : Free{whole}) {
      direction.push_back(std::cos(1 + 2.4 * i) / magnitude(faces_.deviation(whole, i)));
    }
    const auto shift = [&](Face face, int i) {
      Real sum = 0;
      for (const int j : Free{face}) {
        sum += faces_.sigma(face, i, j) * direction[j];
      }
      return sum;
    };
    Real square = 0;
    for (const int i : Free{whole}) {
      square += direction[i] * shift(whole, i);
    }
    const Real length = square_root(square);
    for (Face face = 1; face <= whole; ++face) {
      for (const int i : Free{face}) {
        walls_[faces_.at(face, i)].turn = shift(face, i) / (2 * length * faces_.deviation(face, i));
      }
    }
  }

  // Sets the scales, and the values at the far end. Returns the distance to the orthant.
  double start() {
    states_[0].at_nodes.fill(1);
    for (Face face = 1; face <= faces_.whole(); ++face) {
      bool inside = true;
      bool ends_inside = true;
      Real nearest = -std::numeric_limits<double>::infinity();
      for (const int i : Free{face}) {
        Wall& wall = walls_[faces_.at(face, i)];
        wall.height = faces_.height(face, i);
        wall.slope = wall.height + wall.turn;
        if (wall.slope == 0) {
          wall.slope = rounding_of<Real>;
        }
        const double size = magnitude(wall.height);
        wall.rounding =
            rounding_ * (1 + (1 + size) * (size + faces_.mean_size(face, i) /
                                                      magnitude(faces_.deviation(face, i))));
        inside = inside && wall.height > 0;
        ends_inside = ends_inside && wall.slope > 0;
        nearest = std::max(nearest, log_scale(without(face, i)) - wall.height * wall.height / 2);
      }
      State& state = states_[face];
      state.log_scale = inside ? 0 : nearest;
      state.value = ends_inside ? exponential(-state.log_scale) : 0;
      state.error = rounding_of<Real> * magnitude(state.value);
    }
    return std::sqrt(-2 * static_cast<double>(log_scale(faces_.whole())));
  }

  // Finds when each term stops mattering to the whole orthant. Returns the latest time.
  double find_ends(double distance) {
    const Face whole = faces_.whole();
    // The scaled probability falls by a power of the distance, and by 2, in each dimension.
    const double cutoff =
        3 - std::log(rounding_of<Real>) + faces_.dimension() * std::log(2 + distance);
    neglected_ = std::exp(-cutoff);
    double latest = 0;
    states_[whole].depth = 0;
    for (Face face = whole; face > 0; --face) {
      for (const int i : Free{face}) {
        Wall& wall = walls_[faces_.at(face, i)];
        State& smaller = states_[without(face, i)];
        const auto height = static_cast<double>(wall.height);
        const auto slope = static_cast<double>(wall.slope);
        smaller.depth = states_[face].depth + height * height / 2;
        const double room = cutoff - states_[face].depth +
                            static_cast<double>(smaller.log_scale - log_scale(whole));
        wall.end = room > 0 ? (std::copysign(std::sqrt(2 * room), slope) - height) / slope : 0;
        latest = std::max(latest, wall.end);
      }
    }
    return latest;
  }

  // Takes a face from the time `to` back to `from`, after the smaller ones.
  void advance(Face face, double from, double to) {
    const Rule& rule = Rule::rule();
    const Real width = Real(to) - from;
    State& state = states_[face];
    state.at_nodes.fill(state.value);
    typename Rule::Values rates{};
    double variance = 0;
    for (const int i : Free{face}) {
      const Wall& wall = walls_[faces_.at(face, i)];
      if (wall.end <= from) {
        continue;
      }
      const State& smaller = states_[without(face, i)];
      const Real log_ratio = smaller.log_scale - state.log_scale;
      const Real first = wall.height + wall.slope * from;
      const Real rise = wall.slope * width;
      Real integral = 0;
      for (int a = 0; a < Rule::count; ++a) {
        const Real height = first + rise * rule.nodes[a];
        const Real rate = normal_peak<Real> * rise * smaller.at_nodes[a] *
                          exponential(log_ratio - height * height / 2);
        rates[a] += rate;
        integral += rule.weights[a] * rate;
      }
      state.value -= integral;
      const double error = magnitude(integral) * (wall.rounding + relative_error(without(face, i)));
      variance += error * error;
    }
    if (variance == 0) {
      return;
    }
    state.error += std::sqrt(variance);
    for (int a = 0; face != faces_.whole() && a < Rule::count; ++a) {
      for (int b = 0; b < Rule::count; ++b) {
        state.at_nodes[b] -= rule.shares[a][b] * rates[a];
      }
    }
    if constexpr (!std::is_same_v<Real, double>) {
      check_stop();
    }
  }

  const Faces<Real>& faces_;
  double rounding_;
  double neglected_ = 0;
  std::vector<Wall> walls_;
  std::vector<State> states_;
  std::vector<double> times_;
};

}  // namespace helars::detail
