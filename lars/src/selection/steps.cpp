// What a fit's steps hold, whichever way its path runs.

#include <helars/lars/fit.hpp>
#include <map>

namespace helars {

std::vector<int> Fit::places() const {
  std::map<std::string_view, int> of_candidate;
  for (int place = 0; const std::string& name : order) {
    of_candidate[name] = place++;
  }
  const auto place_of = [](const std::map<std::string_view, int>& known, std::string_view name) {
    const auto found = known.find(name);
    return found == known.end() ? -1 : found->second;
  };
  std::map<std::string_view, int> of_covariate = of_candidate;
  for (const Group& group : groups) {
    for (const std::string& name : group.covariates) {
      of_covariate[name] = place_of(of_candidate, group.name);
    }
  }
  for (const std::string& name : kept) {
    of_covariate[name] = static_cast<int>(order.size());
  }
  std::vector<int> result;
  result.reserve(covariates.size());
  for (const std::string& name : covariates) {
    result.push_back(place_of(of_covariate, name));
  }
  return result;
}

std::vector<bool> Fit::in_model(int step) const {
  const Eigen::VectorXd& coefficients = steps.at(step).estimate.coefficients;
  const std::vector<int> all = places();
  std::vector<bool> in(order.size() + 1);
  in.back() = true;
  for (int j = 0; j < std::ssize(all); ++j) {
    if (all[j] >= 0 && (method == Method::lasso ? coefficients[j] != 0 : all[j] >= step)) {
      in[all[j]] = true;
    }
  }
  std::vector<bool> result;
  result.reserve(all.size());
  for (const int place : all) {
    result.push_back(place >= 0 && in[place]);
  }
  return result;
}

int Fit::fullest_step() const {
  return method == Method::lasso ? static_cast<int>(steps.size()) - 1 : 0;
}

}  // namespace helars
