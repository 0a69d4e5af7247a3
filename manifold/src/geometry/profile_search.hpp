#pragma once

#include <algorithm>
#include <cmath>
#include <helars/core/detail/numbers.hpp>
#include <helars/core/detail/parallel.hpp>
#include <helars/manifold/detail/profiles.hpp>
#include <limits>
#include <utility>

#include "newton.hpp"
#include "quadratic_model.hpp"

namespace helars::detail {

inline double size_of(const Candidate& candidate) {
  return static_cast<double>(candidate.coordinates.size());
}

// Solves for s and its projection together, by quasi-Newton steps from p. Each step needs the loss
// and its slope at one trial point, and no Hessian. A search that does not settle gives up.
class Profiles::Search {
 public:
  enum class State { running, done, failed };

  Search(const Profiles& profiles, const Candidate& candidate, double level)
      : profiles_(&profiles),
        candidate_(&candidate),
        lead_(profiles.leading_coordinate(candidate)),
        goal_(level * size_of(candidate)),
        model_(profiles.inverse_),
        theta_(profiles.p_.theta) {
    if (theta_[lead_] == 0) {
      step_.target = theta_;
      state_ = State::done;
    } else {
      plan(false);
    }
  }

  // A search is not done until its last trial was accurate.
  State state() const { return state_ == State::done && rough_ ? State::running : state_; }

  bool wants(Source source) const {
    if (source == Source::stiff_rows) {
      return state_ == State::running;
    }
    // Per row. Further on the terms would only spare a trial, which a pilot does for less.
    const double reach_of_terms = std::min(0.03, 1.6 * reach_of_one_trial());
    const bool terms_may_serve = rough_ != source && distance() <= reach_of_terms * root_rows();
    return state() == State::running && (source == Source::all_rows || terms_may_serve);
  }

  // The search itself goes by straight steps, which are bent only to be evaluated. It gives up at
  // one that its model cannot foresee.
  std::optional<Eigen::VectorXd> trial() {
    Bend::Step bent = (*profiles_->bend_)(step_.target);
    state_ = bent.foreseen ? state_ : State::failed;
    return bent.foreseen ? std::optional(std::move(bent.theta)) : std::nullopt;
  }

  ProfilePoint result() const {
    const double lead = step_.target[lead_];
    return {lead == 0 ? 0 : lead / whole(lead_), step_.divergence / size_of(*candidate_), error_};
  }

  const Candidate& candidate() const { return *candidate_; }
  const Eigen::VectorXd& target() const { return step_.target; }
  double level() const { return goal_ / size_of(*candidate_); }

  // Goes on to another level from where it stands.
  void aim_at(double level) {
    const double goal = level * size_of(*candidate_);
    if (std::exchange(goal_, goal) != goal && state_ != State::failed && whole(lead_) != 0) {
      state_ = State::running;
      plan(false);
    }
  }

  // All but the leader go to this level.
  static void follow(std::vector<Search>& searches, std::size_t leader, double level) {
    parallel_for(std::ssize(searches),
                 [&](std::size_t j) { searches[j].aim_at(j == leader ? infinity : level); });
  }

  // `image` is the inverse Fisher matrix times the slope of the trial. For the higher terms,
  // `error_of_rows` is that which the rows themselves would leave in the divergence.
  void advance(const Point& trial, Source source, const Eigen::VectorXd& image, Estimate divergence,
               double error_of_rows) {
    constexpr int most_steps = 25;  // By then, whole projections would have been cheaper.
    if (count_ == most_steps) {
      give_up();
      return;
    }
    constexpr double most_aims = 5;  // That error is only a bound, and may be a loose one.
    const bool serves =
        is_within_aim(trial.truncation) ||
        (trial.truncation < error_of_rows && is_within_aim(trial.truncation / most_aims));
    const bool is_rough = source == Source::stiff_rows || !serves;
    truncation_ = trial.truncation;
    if (!is_rough && source != Source::all_rows) {
      divergence.error += trial.truncation + error_of_terms();
    }
    arrive(trial.slope, image, divergence, is_rough ? std::optional(source) : std::nullopt);
  }

  // Whether it has had no trial, may need more than one, and stays where a cubic is of use.
  bool may_follow_a_pilot() const {
    const Interval lengths{reach_of_one_trial() / 4, 0.15};  // Per row.
    const double length = distance() / root_rows();
    return state_ == State::running && count_ == 0 && lengths.covers({length, length});
  }

  // The v for which the cubic m'Fm (1/2 + v.m) of a move m has the slope of the first trial.
  Eigen::VectorXd skew() const {
    const Eigen::VectorXd move = theta_ - profiles_->p_.theta;
    const Eigen::VectorXd force = profiles_->p_.fisher * move;
    const double square = move.dot(force);
    const Eigen::VectorXd excess = (model_.gradient() - force) / square;
    return excess - 2 * excess.dot(move) / (3 * square) * force;
  }

  // Takes that cubic for a rough trial. `image` is the inverse Fisher matrix times v.
  void foresee(const Eigen::VectorXd& skew, const Eigen::VectorXd& image) {
    const Eigen::VectorXd move = whole_move();
    const double square = 2 * step_.divergence;
    const double along = skew.dot(move);
    arrive((1 + 2 * along) * step_.force + square * skew, (1 + 2 * along) * move + square * image,
           {square * (0.5 + along), 0}, Source::pilot);
    restart_if_failed();
  }

  // Trials with the same extra parameters share their curve, which is worth a slight detour.
  void share_curve(const Search& other) {
    constexpr double most_detour = 0.03;  // Of the step.
    const int count = profiles_->space_.extra_count;
    const Eigen::VectorXd change = other.step_.target.tail(count) - step_.target.tail(count);
    const double most = most_detour * step_.length;
    if (change.dot(profiles_->p_.fisher.bottomRightCorner(count, count) * change) <= most * most) {
      step_.target.tail(count) = other.step_.target.tail(count);
    }
  }

  void give_up() { state_ = State::failed; }

  // Whether every step has been far shorter than the one before.
  bool has_kept_pace() const {
    constexpr double most_error = 0.5;
    return hessian_error_ <= most_error;
  }

  // What an expansion could not do, the rows themselves may.
  void restart_if_failed() {
    if (state_ == State::failed) {
      *this = Search(*profiles_, *candidate_, level());
    }
  }

  // Whether settle() is likely to serve, where a move of length 1 would have this error. The stiff
  // rows' part must be known by then.
  bool is_short(double likely_rest, bool has_stiff_rows) const {
    return state() == State::running && distance() > 0 && rough_.has_value() == has_stiff_rows &&
           is_within_aim(truncation_ + likely_rest * std::pow(distance(), 4)) &&
           (*profiles_->bend_)(step_.target).foreseen;
  }

  Eigen::VectorXd whole_move() const { return step_.target - profiles_->p_.theta; }

  // Takes the term of third order in place of a trial, if that is accurate enough.
  void settle(const Estimate& third) {
    if (const double error = truncation_ + third.error; is_within_aim(error)) {
      const double factor = 1 + 1.5 * third.value / step_.divergence;
      const Eigen::VectorXd slope = factor * (model_.gradient() + step_.force);
      arrive(slope, rough_ ? (profiles_->inverse_ * slope).eval() : factor * whole_move(),
             {step_.divergence + third.value,
              error + error_of_terms() + error_ * root_rows() * distance()},
             std::nullopt);
    }
  }

 private:
  struct Step {
    Eigen::VectorXd target;
    Eigen::VectorXd force;  // The model's Hessian times the move.
    double divergence = 0;  // At the target, by the quadratic model.
    double length = 0;      // In the Fisher metric.
  };

  double whole(int i) const { return profiles_->p_.theta[i]; }

  ConditionedMinimum::Direction along(int i) const {
    return {Eigen::VectorXd::Unit(theta_.size(), i), model_.column(i)};
  }

  // The minimum of the quadratic model with the candidate's coefficients in their proportions, and
  // with the coordinate of `held` at its reach if there is one.
  ConditionedMinimum model_minimum(const Bound* held) const {
    ConditionedMinimum minimum(model_, divergence_.value);
    for (const int i : candidate_->coordinates) {
      if (i != lead_) {
        const double ratio = whole(i) / whole(lead_);
        const auto [own, lead] = std::pair(along(i), along(lead_));
        minimum.hold({own.form - ratio * lead.form, own.move - ratio * lead.move}, 0);
      }
    }
    if (held != nullptr) {
      minimum.hold(along(held->index), reach(*held, theta_) - theta_[held->index]);
    }
    return minimum;
  }

  // From that minimum, the leading coefficient goes towards 0 until the model reaches the goal.
  Step model_step(const Bound* held) const {
    ConditionedMinimum minimum = model_minimum(held);
    const ConditionedMinimum::Direction direction = minimum.conditioned(along(lead_));
    const double sign = whole(lead_) < 0 ? 1 : -1;
    const double to_zero = -sign * (theta_[lead_] + minimum.move()[lead_]) / direction.variance();
    const double to_goal =
        std::sqrt(2 * std::max(0.0, goal_ - minimum.value()) / direction.variance());
    minimum.push(direction, sign * std::min(to_zero, to_goal));

    Step step{theta_ + minimum.move(), minimum.force(), minimum.value(), minimum.length()};
    const double lead = to_zero <= to_goal ? 0 : step.target[lead_];
    for (const int i : candidate_->coordinates) {
      step.target[i] = lead * (whole(i) / whole(lead_));
    }
    if (held != nullptr) {
      step.target[held->index] = reach(*held, theta_);
    }
    return step;
  }

  const Bound* overstepped(const Eigen::VectorXd& target) const {
    for (const Bound& bound : profiles_->space_.bounds) {
      if (bound.side * (target[bound.index] - reach(bound, theta_)) > 0) {
        return &bound;
      }
    }
    return nullptr;
  }

  bool is_within_aim(double error) const {
    return error <= profiles_->space_.aim() * root_rows() * distance();
  }

  double error_of_terms() const { return profiles_->p_.mean_error * root_rows() * distance(); }

  // Goes to the target, where the loss is as given. Its slope is not to be compared with rough ones
  // of another source, and then tells of the Hessian on the whole way from p.
  void arrive(const Eigen::VectorXd& slope, const Eigen::VectorXd& image, Estimate divergence,
              std::optional<Source> rough) {
    if (rough_ && rough_ != rough) {
      theta_ = step_.target;
      step_.length = distance();
      count_ = 0;
    }
    model_.advance(step_.target - theta_, slope, image);
    theta_ = step_.target;
    divergence_ = divergence;
    rough_ = rough;
    state_ = State::running;
    ++count_;
    plan(true);
  }

  void plan(bool after_trial) {
    const double previous = step_.length;
    step_ = model_step(nullptr);
    const Bound* held = overstepped(step_.target);
    if (held != nullptr) {
      step_ = model_step(held);
    }
    if (count_ == 0) {
      first_length_ = step_.length;
    } else if (after_trial) {
      // A step leaves the relative error of the Hessian times its length. Twice that is a margin.
      hessian_error_ = std::max(hessian_error_, std::min(1.0, 2 * step_.length / previous));
    }
    const bool blocked = held != nullptr && !held->closed;
    // Steps that converge shrink, so one that is twice as long as the first shows a poor model.
    const bool diverges =
        count_ > 0 && (blocked || step_.length > 2 * first_length_ + noise_length());
    if (overstepped(step_.target) != nullptr || !std::isfinite(step_.length) || diverges) {
      state_ = State::failed;
    } else if (!blocked) {
      judge();
    }
  }

  // Per row, where the skew is about 1: a trial leaves the fourth power of its distance.
  double reach_of_one_trial() const { return std::sqrt(std::sqrt(profiles_->space_.aim())); }

  double distance() const { return std::sqrt(2 * std::max(step_.divergence, 0.0)); }
  double root_rows() const { return std::sqrt(profiles_->space_.total_weight); }
  double noise_length() const { return profiles_->noise_ * root_rows(); }

  // The model's error is of second order in the step, so the last step needs no trial.
  void judge() {
    const double length = step_.length;
    const double slope = std::max({distance(), length, std::numeric_limits<double>::min()});
    const double remaining = (count_ == 0 ? 1 : hessian_error_) * length * length / slope;
    const double aim = profiles_->space_.aim() * root_rows();
    const double blur = divergence_.error / slope;
    if (remaining <= aim || (count_ > 1 && length <= noise_length() + blur)) {
      state_ = State::done;
      error_ = (remaining + blur) / root_rows();
    }
  }

  const Profiles* profiles_;
  const Candidate* candidate_;
  int lead_;
  double goal_;  // For the divergence.
  QuadraticModel model_;
  Eigen::VectorXd theta_;
  Estimate divergence_;
  Step step_;
  State state_ = State::running;
  std::optional<Source> rough_;  // Of the last trial, if that was not accurate.
  double truncation_ = 0;        // Of the last trial.
  int count_ = 0;
  double first_length_ = 0;
  double hessian_error_ = 0;
  double error_ = 0;
};

}  // namespace helars::detail
