#include <algorithm>
#include <cmath>
#include <helars/manifold/detail/geometry.hpp>

#include "path/refits.hpp"
#include "path/shrinking.hpp"
#include "rivals.hpp"

namespace helars::detail {
namespace {

// The candidate with the least likelihood ratio per coefficient, at the maximum p.
std::size_t least_ratio(const Loss& loss, const Point& p,
                        const std::vector<Candidate>& candidates) {
  // With the canonical link, the divergence from a maximum inside the domain is that ratio.
  if (p.hessian.size() == 0 && !loss.space().on_boundary(p.theta)) {
    return shrink_to_least(Profiles(loss, p), candidates).leader;
  }
  std::vector<long double> ratios;
  for (const Candidate& candidate : candidates) {
    Eigen::VectorXd theta = p.theta;
    theta(candidate.coordinates).setZero();
    ratios.push_back((project(loss, p, theta, candidate.coordinates).loss - p.loss) /
                     static_cast<long double>(candidate.coordinates.size()));
  }
  return std::ranges::min_element(ratios) - ratios.begin();
}

}  // namespace

Path eliminate_backward(const Loss& full, std::vector<Candidate> candidates,
                        const Progress& progress) {
  const auto count = static_cast<double>(candidates.size());
  Refitter refitter(full);
  Path path;
  path.steps.push_back(
      {{full.space().without({}), maximum_likelihood(full, coordinates_of(candidates))}});
  while (!candidates.empty()) {
    progress(1 - std::pow(static_cast<double>(candidates.size()) / count, 3));
    const Submodel& model = path.steps.back().model;
    const std::vector<Candidate> free = free_to_leave(candidates, model.coordinates);
    const std::size_t least = least_ratio(*full.on(model.coordinates), model.point, free);
    const auto leaving = std::ranges::find(candidates, free[least].name, &Candidate::name);
    std::vector<int> staying = model.coordinates;
    std::erase_if(staying, [&](int i) { return std::ranges::count(leaving->coordinates, i) > 0; });
    path.steps.push_back({refitter.within(model, staying), leaving->name});
    candidates.erase(leaving);
  }
  path.error_estimate = error_of_minima(full, path);
  measure_divergences(full, path);
  return path;
}

}  // namespace helars::detail
