#include <helars/study/compare.hpp>

#include <fmt/core.h>
#include <algorithm>
#include <cmath>
#include <exception>
#include <helars/core/detail/parallel.hpp>
#include <helars/core/errors.hpp>
#include <helars/models/families.hpp>

#include "chosen.hpp"

namespace helars {
namespace {

std::vector<std::string> suitable_families(const Dataset& data) {
  // Whole numbers with more different values than this may as well be rounded measurements.
  constexpr std::size_t most_plain_counts = 20;
  std::vector<double> values;
  for (Eigen::Index a = 0; a < data.response.size(); ++a) {
    if (std::isfinite(data.response[a]) && (a >= data.weights.size() || data.weights[a] > 0)) {
      values.push_back(data.response[a]);
    }
  }
  std::ranges::sort(values);
  values.erase(std::unique(values.begin(), values.end()), values.end());
  if (values.empty()) {
    return {"normal"};  // Its fit says what is wrong.
  }
  const double least = values.front();
  const double most = values.back();
  const bool counts =
      least >= 0 && std::ranges::all_of(values, [](double y) { return y == std::floor(y); });
  if (counts && most == 1) {
    return {"binomial"};
  }
  const bool measured = !counts || values.size() > most_plain_counts;
  const std::vector<std::pair<std::string, bool>> choices{
      {"poisson", counts},
      {"com-poisson", counts},
      {"negative-binomial:1", counts},
      {"normal", measured},
      {"truncated-normal", measured && least >= 0},
      {"truncated-normal:0:1", measured && least >= 0 && most <= 1},
      {"gamma", measured && least > 0},
      {"lognormal", measured && least > 0},
      {"inverse-gaussian", measured && least > 0},
      {"beta", measured && least > 0 && most < 1}};
  std::vector<std::string> names;
  for (const auto& [name, suits] : choices) {
    if (suits) {
      names.push_back(name);
    }
  }
  return names;
}

Fit comparable_fit(const Dataset& data, const Family& family, const FitOptions& options) {
  if (!family.traits().has_integrand) {
    throw InputError(fmt::format(
        "the log-likelihood of {} lacks its base, so it cannot be compared; add `base` to its file",
        family.traits().name));
  }
  if (family.traits().categorical) {
    throw InputError("a comparison takes the response as numbers, and multinomial as classes");
  }
  return fit(data, family, options);
}

std::pair<int, double> place_in_list(const Comparison::Entry& entry) {
  if (!entry.fit) {
    return {2, 0};
  }
  return {entry.fit->family.discrete ? 0 : 1, detail::chosen_model(*entry.fit).bic};
}

}  // namespace

Comparison compare(const Dataset& data, std::vector<std::string> families,
                   const FitOptions& options) {
  if (options.select == Criterion::none) {
    throw InputError("a comparison needs a chosen model of each family; give a criterion");
  }
  if (families.empty()) {
    families = suitable_families(data);
  }
  // A wrong name is told before any work.
  std::vector<std::shared_ptr<const Family>> made(families.size());
  std::ranges::transform(families, made.begin(),
                         [](const std::string& name) { return make_family(name); });
  Comparison result;
  std::vector<std::exception_ptr> failures;
  for (std::size_t i = 0; i < families.size(); ++i) {
    Comparison::Entry& entry = result.entries.emplace_back();
    entry.family = families[i];
    try {
      entry.fit = comparable_fit(data, *made[i], options);
    } catch (const Error& error) {
      detail::check_stop();
      entry.failure = error.what();
      failures.push_back(std::current_exception());
    }
  }
  if (failures.size() == families.size()) {
    std::rethrow_exception(failures.front());
  }
  std::ranges::stable_sort(result.entries, {}, place_in_list);
  return result;
}

}  // namespace helars
