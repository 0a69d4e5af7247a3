#include "candidates.hpp"

#include <fmt/core.h>
#include <algorithm>
#include <cmath>
#include <helars/core/detail/suggest.hpp>
#include <helars/core/errors.hpp>
#include <helars/lars/detail/options.hpp>
#include <map>
#include <set>

namespace helars::detail {
namespace {

void check_lambdas(const std::vector<double>& lambdas) {
  for (std::size_t k = 0; k < lambdas.size(); ++k) {
    if (!(lambdas[k] >= 0 && std::isfinite(lambdas[k]))) {
      throw InputError(fmt::format("a lambda is {}; give finite values of 0 or more", lambdas[k]));
    }
    if (k > 0 && lambdas[k] >= lambdas[k - 1]) {
      throw InputError(fmt::format("the lambda {} follows {}; give them in decreasing order",
                                   lambdas[k], lambdas[k - 1]));
    }
  }
}

}  // namespace

void check_options(const Dataset& data, const FitOptions& options) {
  for (const std::string& name : options.keep) {
    if (std::ranges::find(data.names, name) == data.names.end()) {
      throw InputError(fmt::format("'{}' is to be kept, but is not a covariate{}", name,
                                   suggestion(name, data.names)));
    }
  }
  const Method method = options.method;
  const auto reject_if = [&](bool conflict, std::string_view what, std::string_view remedy) {
    if (conflict) {
      throw InputError(
          fmt::format("the method {} takes no {}; {}", to_string(method), what, remedy));
    }
  };
  reject_if(!options.lambdas.empty() && method != Method::lasso, "lambda", "use the method lasso");
  reject_if(options.screen && method == Method::lasso, "screening",
            "it is the lasso that screens for the other methods, so leave out one of the two");
  reject_if(options.hierarchical && (method == Method::lasso || method == Method::dglars),
            "hierarchy", "keep the main effects, or use the method helars or backward");
  reject_if(options.rule && method != Method::helars, "rule", "use the method helars");
  const auto is_kept = [&](const std::string& name) {
    return std::ranges::count(options.keep, name) > 0;
  };
  for (const Group& group : data.groups) {
    reject_if(
        method == Method::dglars &&
            std::ssize(group.covariates) - std::ranges::count_if(group.covariates, is_kept) > 1,
        fmt::format("group of several covariates, as '{}' is", group.name),
        "rank them one by one, or use another method");
  }
  check_lambdas(options.lambdas);
  if (options.screen && *options.screen < 1) {
    throw InputError(fmt::format("the number to screen is {}; give at least 1", *options.screen));
  }
}

std::vector<Candidate> candidates_among(const Dataset& data, const std::vector<int>& columns,
                                        const FitOptions& options) {
  const std::set<std::string_view> kept(options.keep.begin(), options.keep.end());
  std::map<std::string_view, const Group*> owners;
  for (const Group& group : data.groups) {
    for (const std::string& name : group.covariates) {
      owners[name] = &group;
    }
  }
  std::vector<Candidate> candidates;
  std::map<const Group*, std::size_t> places;
  for (int i = 1; i <= std::ssize(columns); ++i) {
    const std::string& name = data.names[columns[i - 1]];
    const auto owner = owners.find(name);
    if (kept.contains(name)) {
      continue;
    }
    if (owner == owners.end()) {
      candidates.push_back({name, {i}});
      continue;
    }
    const Group& group = *owner->second;
    const auto [place, is_new] = places.try_emplace(&group, candidates.size());
    if (is_new) {
      candidates.push_back(
          {group.name, {}, options.hierarchical ? group.margins : std::vector<std::string>()});
    }
    candidates[place->second].coordinates.push_back(i);
  }
  return candidates;
}

}  // namespace helars::detail
