#include <helars/manifold/detail/profiles.hpp>

#include <fmt/core.h>
#include <algorithm>
#include <cmath>
#include <helars/core/detail/numbers.hpp>
#include <helars/core/detail/parallel.hpp>
#include <helars/core/errors.hpp>
#include <helars/manifold/detail/geometry.hpp>
#include <helars/manifold/detail/matrix_product.hpp>
#include <utility>

#include "profile_search.hpp"

namespace helars::detail {
namespace {

// A point as the divergence from there sees it.
Point as_origin(Point p) {
  p.loss = 0;
  p.slope.setZero();
  return p;
}

}  // namespace

Profiles::Profiles(const Loss& loss, const Point& p)
    : from_p_(loss.from(p)),
      space_(from_p_->space()),
      p_(p),
      bend_(from_p_->bend(as_origin(p), true)) {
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

void Profiles::advance(std::span<Search* const> searches, Source source,
                       const Expansion* expansion) const {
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
  const std::vector<Point> trials =
      expansion != nullptr ? expansion->evaluate(thetas, source == Source::higher_terms)
                           : from_p_->evaluate(thetas, Second::none, &p_);
  Point exact;  // An expansion does not take the difference from the loss at p.
  exact.theta = p_.theta;
  exact.slope_rounding.setZero(space_.dimension);
  const Point& start = expansion != nullptr ? exact : p_;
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
      if (const Point& trial = trials[first + j]; trial.valid()) {
        const double curvature = moves.col(j).dot(forces.col(j));
        const double steepness = trial.slope.dot(images.col(j));
        const double error_of_rows = source == Source::higher_terms
                                         ? divergence(space_, p_, trial, curvature, steepness).error
                                         : 0;
        running[first + j]->advance(trial, source, images.col(j),
                                    divergence(space_, start, trial, curvature, steepness),
                                    error_of_rows);
      } else {
        running[first + j]->give_up();
      }
    }
  });
}

bool Profiles::advance_all(std::vector<Search>& searches, Source source,
                           const Expansion* expansion) const {
  // So many share a pass over the rows. With more, their tables and sums would leave the cache.
  const std::size_t most_in_a_pass = source == Source::all_rows ? 64 : searches.size();
  std::vector<Search*> running;
  for (Search& search : searches) {
    if (search.wants(source)) {
      running.push_back(&search);
    }
  }
  for (std::size_t first = 0; first < running.size(); first += most_in_a_pass) {
    advance(std::span(running).subspan(first, std::min(most_in_a_pass, running.size() - first)),
            source, expansion);
  }
  return !running.empty();
}

void Profiles::settle_short(std::vector<Search>& searches, const Expansion& expansion) const {
  const double likely_rest = expansion.likely_rest();
  std::vector<Search*> short_ones;
  Eigen::MatrixXd moves(space_.dimension, searches.size());
  for (Search& search : searches) {
    if (search.is_short(likely_rest, expansion.has_stiff_rows())) {
      moves.col(std::ssize(short_ones)) = search.whole_move();
      short_ones.push_back(&search);
    }
  }
  if (!short_ones.empty()) {
    moves.conservativeResize(Eigen::NoChange, std::ssize(short_ones));
    const std::vector<Estimate> terms = expansion.third_order(moves);
    parallel_for(std::ssize(terms), [&](std::ptrdiff_t j) { short_ones[j]->settle(terms[j]); });
  }
}

// With many rows or many candidates most steps are tiny, and the derivatives at p then tell the
// divergence for a part of the products and without any curve of its own. Where they are not
// accurate enough, they still spare the first trial. Stiff rows need most trials, so they go first.
void Profiles::expand(std::vector<Search>& searches, std::optional<std::size_t> leader) const {
  // The derivatives cost as much as this many save.
  const std::ptrdiff_t least_worthwhile = 8 + 4 * std::max(1, space_.extra_count);
  const auto is_near = [](const Search& search) { return search.wants(Source::higher_terms); };
  if (std::ranges::count_if(searches, is_near) < least_worthwhile) {
    return;
  }
  const std::unique_ptr<const Expansion> expansion = from_p_->expansion(p_);
  if (!expansion) {
    return;
  }
  const auto run = [&](Source source) {
    do {
      if (leader && searches[*leader].state() != Search::State::failed) {
        Search::follow(searches, *leader, searches[*leader].result().level);
      }
    } while (advance_all(searches, source, expansion.get()));
    std::ranges::for_each(searches, &Search::restart_if_failed);
  };
  if (expansion->has_stiff_rows()) {
    run(Source::stiff_rows);
  }
  settle_short(searches, *expansion);
  run(Source::higher_terms);
}

// A move changes each row's linear predictor by some d. If d is about normal and as great at every
// level of the predictor, the terms of third order of all moves come from one vector. Otherwise the
// others only start a little better or worse: no result rests on that vector.
void Profiles::send_pilot(std::vector<Search>& searches, std::optional<std::size_t> leader) const {
  constexpr int least_worthwhile = 4;  // The pilot's pass over the rows is its own.
  if (std::ranges::count_if(searches, &Search::may_follow_a_pilot) < least_worthwhile) {
    return;
  }
  Search* const pilot =
      leader ? &searches[*leader] : &*std::ranges::find_if(searches, &Search::may_follow_a_pilot);
  if (!pilot->may_follow_a_pilot()) {
    return;
  }
  advance({&pilot, 1}, Source::all_rows, nullptr);
  if (pilot->state() != Search::State::running) {
    return;
  }
  if (leader) {
    Search::follow(searches, *leader, pilot->result().level);
  }
  const Eigen::VectorXd skew = pilot->skew();
  const Eigen::VectorXd image = inverse_ * skew;
  for (Search& search : searches) {
    if (search.may_follow_a_pilot()) {
      search.foresee(skew, image);
      search.share_curve(*pilot);
    }
  }
}

std::vector<ProfilePoint> Profiles::descend(const std::vector<Candidate>& candidates, double level,
                                            std::optional<std::size_t> leader) const {
  std::optional<ProfilePoint> at_zero;
  std::vector<Search> searches;
  searches.reserve(candidates.size());
  for (std::size_t j = 0; j < candidates.size(); ++j) {
    searches.emplace_back(*this, candidates[j], j == leader ? infinity : level);
  }
  expand(searches, leader);
  send_pilot(searches, leader);
  // Along a wall, a loss that is not convex can be flat where the matrix at p is stiff. A search
  // does not see that, and may end far from the minimum.
  const bool are_doubtful = !space_.is_convex && bend_->on_wall();
  const auto needs_projections = [&](const Search& search) {
    return search.state() == Search::State::failed ||
           (are_doubtful && search.state() == Search::State::done && !search.has_kept_pace());
  };
  do {
    if (leader && !at_zero) {
      const Search& leading = searches[*leader];
      if (needs_projections(leading)) {
        at_zero = descend_safely(leading);
      }
      level = at_zero.value_or(leading.result()).level;
      Search::follow(searches, *leader, level);
    }
  } while (advance_all(searches, Source::all_rows, nullptr));

  std::vector<ProfilePoint> points;
  for (std::size_t j = 0; j < searches.size(); ++j) {
    points.push_back(j == leader && at_zero           ? *at_zero
                     : needs_projections(searches[j]) ? descend_safely(searches[j])
                                                      : searches[j].result());
  }
  return points;
}

// Newton's method on the square root of the profile, which is nearly linear, inside a bracket.
// Every value is a whole projection.
ProfilePoint Profiles::descend_safely(const Search& search) const {
  constexpr int most_steps = 60;  // Halving the bracket alone would reach rounding by then.

  const Candidate& candidate = search.candidate();
  const double level = search.level();
  const bool has_ended = search.state() == Search::State::done;
  const std::vector<int>& fixed = candidate.coordinates;
  const Eigen::VectorXd whole = p_.theta(fixed);
  const int lead = leading_coordinate(candidate);
  const double goal = level * size_of(candidate);
  const double root_rows = std::sqrt(space_.total_weight);
  const double aim = space_.aim();

  // The coefficients have lost the part `cut`, and the goal is reached beyond cut = below.
  double below = 0;
  double above = infinity;
  const double foretold = std::sqrt(2 * goal * inverse_(lead, lead)) / std::abs(p_.theta[lead]);
  double cut = has_ended ? 1 - search.result().share : std::min(1.0, foretold);
  Point q = as_origin(p_);
  for (int count = 0; count < most_steps; ++count) {
    const bool goes_on = has_ended && count == 0;
    Eigen::VectorXd theta = goes_on ? (*bend_)(search.target()).theta : q.theta;
    theta(fixed) = (1 - cut) * whole;
    const Hints hints{.near = &p_, .second = Second::steering};
    q = goes_on ? minimize(*from_p_, theta, fixed, {}, hints) : project(*from_p_, q, theta, fixed);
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
    // A bracket that is far too narrow had its upper end from another local minimum.
    constexpr double telling_excess = 100;
    above = change > telling_excess * (above - below) && !space_.is_convex ? infinity : above;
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
