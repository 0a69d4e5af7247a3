#include <helars/manifold/detail/profiles.hpp>

#include <fmt/core.h>
#include <algorithm>
#include <cmath>
#include <helars/core/detail/numbers.hpp>
#include <helars/core/detail/parallel.hpp>
#include <helars/core/errors.hpp>
#include <helars/manifold/detail/geometry.hpp>
#include <limits>
#include <utility>

#include <helars/manifold/detail/matrix_product.hpp>
#include "newton.hpp"
#include "quadratic_model.hpp"

namespace helars::detail {
namespace {

double size_of(const Candidate& candidate) {
  return static_cast<double>(candidate.coordinates.size());
}

}  // namespace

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

  State state() const { return state_; }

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

  // Goes on to another level from where it stands.
  void aim_at(double level) {
    const double goal = level * size_of(*candidate_);
    if (std::exchange(goal_, goal) != goal && state_ != State::failed && whole(lead_) != 0) {
      state_ = State::running;
      plan(false);
    }
  }

  // `image` is the inverse Fisher matrix times the slope of the trial, and `curvature` the squared
  // Fisher length of its move from p.
  void advance(const Point& trial, const Eigen::VectorXd& image, double curvature) {
    constexpr int most_steps = 25;  // By then, whole projections would have been cheaper.
    if (!trial.valid() || ++count_ > most_steps) {
      state_ = State::failed;
      return;
    }
    model_.advance(step_.target - theta_, trial.slope, image);
    theta_ = step_.target;
    divergence_ =
        divergence(profiles_->space_, profiles_->p_, trial, curvature, trial.slope.dot(image));
    plan(true);
  }

  // The first move, if it may be short enough for settle().
  std::optional<Eigen::VectorXd> short_move() const {
    constexpr double least_error = 0.1;  // The usual bound, in the cube of the length per row.
    const bool is_short =
        state_ == State::running && count_ == 0 && step_.length > 0 &&
        least_error * std::pow(step_.length / root_rows(), 3) <= profiles_->space_.aim();
    return is_short ? std::optional<Eigen::VectorXd>(step_.target - theta_) : std::nullopt;
  }

  // Takes the term of third order in place of a trial, if that is accurate enough.
  void settle(const Estimate& third) {
    if (third.error <= profiles_->space_.aim() * root_rows() * step_.length) {
      const Eigen::VectorXd move = step_.target - theta_;
      const double factor = 1 + 1.5 * third.value / step_.divergence;
      model_.advance(move, factor * step_.force, factor * move);
      theta_ = step_.target;
      divergence_ = {step_.divergence + third.value,
                     third.error + profiles_->p_.mean_error * root_rows() * step_.length};
      ++count_;
      plan(true);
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

  double root_rows() const { return std::sqrt(profiles_->space_.total_weight); }
  double noise_length() const { return profiles_->noise_ * root_rows(); }

  // The model's error is of second order in the step, so the last step needs no trial.
  void judge() {
    const double distance = std::sqrt(2 * std::max(step_.divergence, 0.0));
    const double length = step_.length;
    const double slope = std::max({distance, length, std::numeric_limits<double>::min()});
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
  int count_ = 0;
  double first_length_ = 0;
  double hessian_error_ = 0;
  double error_ = 0;
};

Profiles::Profiles(const Loss& loss, const Point& p)
    : from_p_(loss.from(p)), space_(from_p_->space()), p_(p) {
  Point start;  // As the loss from p sees it, without the matrices.
  start.theta = p.theta;
  start.slope.setZero(p.theta.size());
  start.extreme_rows = p.extreme_rows;
  bend_ = from_p_->bend(start, true);
  std::optional<Eigen::MatrixXd> inverse = inverse_fisher(p.fisher);
  if (!inverse) {
    throw AccuracyError("the Fisher information is singular to working precision on the path" +
                        space_.collinearity);
  }
  inverse_ = std::move(*inverse);
  noise_ = detail::noise(space_, p, inverse_);
}

double Profiles::approximate(const Candidate& candidate) const {
  if (const int i = candidate.coordinates.front();
      candidate.coordinates.size() == 1 && !space_.on_boundary(p_.theta)) {
    return p_.theta[i] * p_.theta[i] / (2 * inverse_(i, i));
  }
  return Search(*this, candidate, infinity).result().level;
}

double Profiles::scale(int i) const {
  return std::sqrt(space_.total_weight * inverse_(i, i));
}

// The coefficient that is most standard errors from 0, which the others follow in proportion.
int Profiles::leading_coordinate(const Candidate& candidate) const {
  return std::ranges::max(candidate.coordinates, {},
                          [&](int i) { return std::abs(p_.theta[i]) / scale(i); });
}

void Profiles::advance(std::span<Search* const> searches) const {
  Eigen::MatrixXd thetas(space_.dimension, searches.size());
  std::vector<Search*> running;
  for (Search* search : searches) {
    if (const std::optional<Eigen::VectorXd> trial = search->trial()) {
      thetas.col(std::ssize(running)) = *trial;
      running.push_back(search);
    }
  }
  if (running.empty()) {
    return;
  }
  thetas.conservativeResize(Eigen::NoChange, std::ssize(running));
  const std::vector<Point> trials = from_p_->evaluate(thetas, Second::none, &p_);
  // Sixteen searches are about the least work that is worth a thread.
  constexpr Eigen::Index group = 16;
  parallel_for((thetas.cols() + group - 1) / group, [&](Eigen::Index g) {
    const Eigen::Index first = g * group;
    const Eigen::Index count = std::min(group, thetas.cols() - first);
    const Eigen::MatrixXd moves = thetas.middleCols(first, count).colwise() - p_.theta;
    Eigen::MatrixXd slopes = Eigen::MatrixXd::Zero(thetas.rows(), count);
    Eigen::MatrixXd images = slopes;
    Eigen::MatrixXd forces = slopes;
    for (Eigen::Index j = 0; j < count; ++j) {
      if (trials[first + j].valid()) {
        slopes.col(j) = trials[first + j].slope;
      }
    }
    add_matrix_product(inverse_, slopes, images);
    add_matrix_product(p_.fisher, moves, forces);
    for (Eigen::Index j = 0; j < count; ++j) {
      running[first + j]->advance(trials[first + j], images.col(j),
                                  moves.col(j).dot(forces.col(j)));
    }
  });
}

// With many rows or many candidates most steps are tiny, and the derivatives at p then tell the
// divergence for half the products and without any curve of its own.
void Profiles::settle_short(std::vector<Search>& searches) const {
  // The derivatives cost as much as this many save.
  const std::size_t least_worthwhile = 8 + 4 * std::max(1, space_.extra_count);
  std::vector<Search*> short_ones;
  Eigen::MatrixXd moves(space_.dimension, searches.size());
  for (Search& search : searches) {
    if (const std::optional<Eigen::VectorXd> move = search.short_move()) {
      moves.col(std::ssize(short_ones)) = *move;
      short_ones.push_back(&search);
    }
  }
  if (short_ones.size() >= least_worthwhile && !space_.on_boundary(p_.theta) && !bend_->on_wall()) {
    moves.conservativeResize(Eigen::NoChange, std::ssize(short_ones));
    const std::vector<Estimate> terms = from_p_->third_order(p_, moves);
    parallel_for(std::ssize(terms), [&](std::ptrdiff_t j) { short_ones[j]->settle(terms[j]); });
  }
}

bool Profiles::advance_all(std::vector<Search>& searches) const {
  // So many share a pass over the rows. With more, their tables and sums would leave the cache.
  constexpr std::size_t most_in_a_pass = 64;
  std::vector<Search*> running;
  for (Search& search : searches) {
    if (search.state() == Search::State::running) {
      running.push_back(&search);
    }
  }
  for (std::size_t first = 0; first < running.size(); first += most_in_a_pass) {
    advance(std::span(running).subspan(first, std::min(most_in_a_pass, running.size() - first)));
  }
  return !running.empty();
}

std::vector<ProfilePoint> Profiles::descend(const std::vector<Candidate>& candidates, double level,
                                            std::optional<std::size_t> leader) const {
  std::optional<ProfilePoint> at_zero;
  std::vector<Search> searches;
  searches.reserve(candidates.size());
  for (std::size_t j = 0; j < candidates.size(); ++j) {
    searches.emplace_back(*this, candidates[j], j == leader ? infinity : level);
  }
  settle_short(searches);
  do {
    if (leader && !at_zero) {
      const Search& leading = searches[*leader];
      if (leading.state() == Search::State::failed) {
        at_zero = descend_safely(candidates[*leader], infinity);
      }
      level = at_zero.value_or(leading.result()).level;
      parallel_for(std::ssize(searches),
                   [&](std::size_t j) { searches[j].aim_at(j == leader ? infinity : level); });
    }
  } while (advance_all(searches));

  std::vector<ProfilePoint> points;
  for (std::size_t j = 0; j < searches.size(); ++j) {
    const bool done = searches[j].state() == Search::State::done;
    points.push_back(done                     ? searches[j].result()
                     : j == leader && at_zero ? *at_zero
                                              : descend_safely(candidates[j], level));
  }
  return points;
}

// Newton's method on the square root of the profile, which is nearly linear, inside a bracket.
// Every value is a whole projection.
ProfilePoint Profiles::descend_safely(const Candidate& candidate, double level) const {
  constexpr int most_steps = 60;  // Halving the bracket alone would reach rounding by then.

  const std::vector<int>& fixed = candidate.coordinates;
  const Eigen::VectorXd whole = p_.theta(fixed);
  const int lead = leading_coordinate(candidate);
  const double goal = level * size_of(candidate);
  const double root_rows = std::sqrt(space_.total_weight);
  const double aim = space_.aim();

  // The coefficients have lost the part `cut`, and the goal is reached beyond cut = below.
  double below = 0;
  double above = infinity;
  double cut = std::min(1.0, std::sqrt(2 * goal * inverse_(lead, lead)) / std::abs(p_.theta[lead]));
  Point q = p_;
  for (int count = 0; count < most_steps; ++count) {
    Eigen::VectorXd theta = q.theta;
    theta(fixed) = (1 - cut) * whole;
    q = project(*from_p_, q, theta, fixed);
    const Eigen::VectorXd move = q.theta - p_.theta;
    const Estimate height =
        divergence(space_, p_, q, move.dot(p_.fisher * move), q.slope.dot(inverse_ * q.slope));
    const double slope = -q.slope(fixed).dot(whole);
    const double distance = std::max(std::sqrt(2 * height.value), aim * root_rows);
    const double blur = height.error / (distance * root_rows);
    if (cut == 1 && height.value <= goal) {
      return {0, height.value / size_of(candidate), blur};
    }
    (height.value < goal ? below : above) = cut;
    const double change = (std::sqrt(2 * goal) - distance) * distance / slope;
    const double remaining = std::abs(change * p_.theta[lead]) / scale(lead);
    if (remaining <= std::max(aim, blur + noise_)) {
      return {1 - std::clamp(cut + change, 0.0, 1.0), level, remaining + blur};
    }
    cut = std::min(cut + change, 1.0);
    if (!(cut > below && cut < above)) {
      cut = (below + std::min(above, 1.0)) / 2;
    }
  }
  throw AccuracyError(
      fmt::format("a step of the path cannot be computed accurately: the search for the "
                  "coefficient of '{}' does not converge{}",
                  candidate.name, space_.collinearity));
}

}  // namespace helars::detail
