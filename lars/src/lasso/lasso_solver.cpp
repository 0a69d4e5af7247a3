#include "lasso_solver.hpp"

#include <algorithm>
#include <cmath>
#include <helars/core/detail/parallel.hpp>
#include <helars/core/errors.hpp>
#include <helars/manifold/detail/geometry.hpp>
#include <numeric>
#include <utility>

#include "path/path.hpp"

namespace helars::detail {
namespace {

// Up to this many covariates, and fewer than rows, one packed copy of all serves the whole path.
// Beyond that, only those that may be in are packed, and the other slopes come from the data.
constexpr std::size_t most_framed_whole = 200;

// Each round of a solve brings in at most half as many candidates as it has, and this many more.
constexpr std::size_t least_room = 16;

}  // namespace

LassoSolver::LassoSolver(const Regressions& regressions, int covariate_count,
                         const std::vector<Candidate>& candidates)
    : regressions_(regressions), covariate_count_(covariate_count) {
  std::vector<bool> is_candidate(covariate_count);
  for (const Candidate& candidate : candidates) {
    check_stop();
    const std::vector<int> own = columns_at(candidate.coordinates);
    for (const int j : own) {
      is_candidate[j] = true;
    }
    Norm& norm = norms_.emplace_back(regressions.deviation(own));
    const auto size = static_cast<double>(norm.coordinates.size());
    norm.metric *= size;
    norm.inverse /= size;
    for (int& i : norm.coordinates) {
      ++i;
    }
  }
  std::vector<int> kept = regressions.columns();
  std::erase_if(kept, [&](int j) { return is_candidate[j]; });
  frame_.likelihood = regressions.estimable(kept);
  kept_.push_back(0);
  for (const int j : frame_.likelihood->layout().columns) {
    kept_.push_back(1 + j);
  }
  for (int k = 1; k <= regressions.extra_count(); ++k) {
    kept_.push_back(covariate_count + k);
  }
  frame_.coordinates = kept_;
  const Point smallest = maximum_likelihood(frame_.likelihood->loss(), {});

  std::vector<int> everyone(norms_.size());
  std::iota(everyone.begin(), everyone.end(), 0);
  const std::vector<int> all = coordinates(everyone);
  framed_whole_ = all.size() <= most_framed_whole && std::ssize(all) < regressions.row_count();
  frame(framed_whole_ ? all : kept_);
  empty_ = completed(0, kept_, smallest);
  for (const Norm& norm : norms_) {
    empty_.weight = std::max(empty_.weight, norm.dual(empty_.slope));
  }
}

std::vector<int> LassoSolver::columns_at(const std::vector<int>& coordinates) const {
  std::vector<int> result;
  for (const int i : coordinates) {
    if (i > 0 && i <= covariate_count_) {
      result.push_back(i - 1);
    }
  }
  return result;
}

std::vector<int> LassoSolver::coordinates(const std::vector<int>& members) const {
  std::vector<int> result = kept_;
  for (const int c : members) {
    result.insert(result.end(), norms_[c].coordinates.begin(), norms_[c].coordinates.end());
  }
  std::ranges::sort(result);
  return result;
}

std::vector<int> LassoSolver::columns() const {
  std::vector<int> everyone(norms_.size());
  std::iota(everyone.begin(), everyone.end(), 0);
  return columns_at(coordinates(everyone));
}

const LassoFrame& LassoSolver::frame(const std::vector<int>& coordinates) {
  if (!std::ranges::includes(frame_.coordinates, coordinates)) {
    frame_ = {coordinates, regressions_.unchecked(columns_at(coordinates))};
  }
  return frame_;
}

LassoPoint LassoSolver::completed(double weight, const std::vector<int>& coordinates,
                                  const Point& minimum) {
  const Eigen::VectorXd zero =
      Eigen::VectorXd::Zero(1 + covariate_count_ + regressions_.extra_count());
  LassoPoint point{weight, zero, zero, minimum.solver_error};
  point.theta(coordinates) = minimum.theta;
  if (framed_whole_) {
    const Eigen::VectorXd theta = point.theta(frame_.coordinates);
    point.slope(frame_.coordinates) =
        checked(frame_.likelihood->loss().evaluate(theta, Second::none, &minimum).front()).slope;
  } else {
    point.slope.segment(1, covariate_count_) =
        regressions_.slopes(columns_at(coordinates), minimum.theta);
  }
  return point;
}

// Those that are in should be at the weight exactly, so they show how far off a slope can be. The
// other allowances are a little above those of the solver.
double LassoSolver::threshold(const LassoPoint& point) const {
  constexpr double in_misfits = 4;
  constexpr double of_weight = 2e-10;
  constexpr double per_row = 2e-12;
  double misfit = 0;
  for (const int c : point.support) {
    misfit = std::max(misfit, std::abs(norms_[c].dual(point.slope) - point.weight));
  }
  return (1 + of_weight) * point.weight + per_row * total_weight() + in_misfits * misfit;
}

// Returns whether the slope by any other candidate is above the least.
bool LassoSolver::add_strongest(const LassoPoint& point, double least,
                                std::vector<int>& members) const {
  std::vector<std::pair<double, int>> strong;
  for (int c = 0; c < std::ssize(norms_); ++c) {
    const double dual = norms_[c].dual(point.slope);
    if (dual > least && !std::ranges::binary_search(members, c)) {
      strong.emplace_back(-dual, c);
    }
  }
  std::ranges::sort(strong);
  strong.resize(std::min(strong.size(), least_room + members.size() / 2));
  for (const auto& [order, c] : strong) {
    members.push_back(c);
  }
  std::ranges::sort(members);
  return !strong.empty();
}

LassoPoint LassoSolver::solve_among(const std::vector<int>& members, double weight,
                                    const LassoPoint& from) {
  const std::vector<int> own = coordinates(members);
  Penalty penalty{weight, {}};
  for (const int c : members) {
    penalty.norms.emplace_back(norms_[c]).coordinates = positions(norms_[c].coordinates, own);
  }
  const auto& [framed, likelihood] = frame(own);
  const std::unique_ptr<const Loss> loss = likelihood->loss().on(positions(own, framed));
  LassoPoint point = completed(weight, own, minimize(*loss, from.theta(own), {}, penalty));
  std::ranges::copy_if(members, std::back_inserter(point.support),
                       [&](int c) { return norms_[c].of(point.theta) > 0; });
  return point;
}

// Under a link, a free dispersion lets the loss of wide data fall without end. Each round then
// takes in more candidates and costs more, until a search fails.
void LassoSolver::refuse_a_runaway(const LassoPoint& from, const LassoPoint& point) const {
  const Space& space = frame_.likelihood->loss().space();
  const auto size = [this](const LassoPoint& own) { return coordinates(own.support).size(); };
  const Eigen::Index rows = regressions_.row_count();
  if (!space.is_convex && space.extra_count > 0 && covariate_count_ >= rows &&
      std::cmp_greater(2 * size(point), rows) && size(point) > 2 * size(from) + least_room) {
    throw NoEstimateError("the lasso jumps to a model with more parameters than half the rows");
  }
}

LassoPoint LassoSolver::solve(double weight, const LassoPoint& from) {
  LassoPoint point = from;
  if (weight >= empty_.weight) {
    point = empty_;
    point.weight = weight;
    return point;
  }
  // A slope seldom grows faster than the weight falls, which tells who may come in.
  std::vector<int> members = from.support;
  add_strongest(from, 2 * weight - std::min(from.weight, empty_.weight), members);
  do {
    point = solve_among(members, weight, point);
    refuse_a_runaway(from, point);
  } while (add_strongest(point, threshold(point), members));
  return point;
}

}  // namespace helars::detail
