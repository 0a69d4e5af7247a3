#include "validation.hpp"

#include <fmt/core.h>
#include <algorithm>
#include <cmath>
#include <helars/core/detail/parallel.hpp>
#include <helars/core/detail/suggest.hpp>
#include <helars/core/detail/text.hpp>
#include <helars/core/errors.hpp>
#include <helars/manifold/detail/counts.hpp>
#include <helars/manifold/detail/vector_family.hpp>
#include <set>

namespace helars::detail {
namespace {

void check_length(std::string_view what, Eigen::Index length, Eigen::Index rows) {
  if (length != rows) {
    throw InputError(
        fmt::format("there are {} rows of {} for {} responses; give one each", length, what, rows));
  }
}

void check_finite(std::string_view what, const Eigen::Ref<const Eigen::VectorXd>& values) {
  if (values.allFinite()) {
    return;
  }
  const auto bad =
      std::find_if(values.begin(), values.end(), [](double x) { return !std::isfinite(x); });
  throw InputError(fmt::format("row {} of {} is not a finite number; mend or remove the row",
                               bad - values.begin() + 1, what));
}

void check_groups(const Dataset& data, const std::set<std::string_view>& covariates) {
  std::set<std::string_view> names;
  std::set<std::string_view> grouped;
  for (const Group& group : data.groups) {
    if (group.name.empty() || group.covariates.empty()) {
      throw InputError(fmt::format("the group '{}' needs a name and a covariate", group.name));
    }
    const bool is_another =
        covariates.contains(group.name) && std::ranges::count(group.covariates, group.name) == 0;
    if (!names.insert(group.name).second || is_another) {
      throw InputError(fmt::format("the group '{}' has the name of {}; rename it", group.name,
                                   is_another ? "a covariate outside it" : "another group"));
    }
    for (const std::string& name : group.covariates) {
      if (!covariates.contains(name)) {
        throw InputError(fmt::format("the group '{}' has '{}', which is not a covariate{}",
                                     group.name, name, suggestion(name, data.names)));
      }
      if (!grouped.insert(name).second) {
        throw InputError(
            fmt::format("'{}' is in the group '{}', and was in a group before; name "
                        "it once",
                        name, group.name));
      }
    }
  }
  for (const Group& group : data.groups) {
    for (const std::string& margin : group.margins) {
      if (!names.contains(margin) && (!covariates.contains(margin) || grouped.contains(margin))) {
        throw InputError(fmt::format(
            "the group '{}' has the margin '{}', which is neither a group nor a covariate outside "
            "all groups",
            group.name, margin));
      }
    }
  }
}

void check_shape(const Dataset& data, const Eigen::VectorXd& weights) {
  const Eigen::Index rows = data.rows();
  if (std::ssize(data.names) != data.covariates.cols() && !data.is_graph) {
    throw InputError(fmt::format("there are {} names for {} covariates; give one each",
                                 data.names.size(), data.covariates.cols()));
  }
  std::set<std::string_view> seen;
  for (const std::string& name : data.names) {
    if (!seen.insert(name).second) {
      throw InputError(fmt::format("two covariates are named '{}'; rename one", name));
    }
  }
  check_groups(data, seen);
  if (data.covariates.cols() > 0) {
    check_length("covariates", data.covariates.rows(), rows);
  }
  if (weights.size() > 0) {
    check_length("weights", weights.size(), rows);
  }
  if (data.offset.size() > 0) {
    check_length("offsets", data.offset.size(), rows);
  }
}

}  // namespace

void check_tolerance(double tolerance) {
  constexpr double least = 1e-14;
  constexpr double most = 1e-2;
  if (!(tolerance >= least && tolerance <= most)) {
    throw InputError(
        fmt::format("the tolerance is {}; give one from {} to {}", tolerance, least, most));
  }
}

void check_data(const Dataset& data, const Eigen::VectorXd& weights, const Family& family) {
  check_shape(data, weights);
  const FamilyTraits& traits = family.traits();
  const Eigen::Index dimension = data.observed().cols();
  if (dimension != traits.dimension) {
    throw InputError(fmt::format("the data have {}, and the family {} was made for {}",
                                 count_of(dimension, "response"), traits.name, traits.dimension));
  }
  if (data.responses.cols() > 0 &&
      (dimension == 1 || std::ssize(data.response_names) != dimension)) {
    throw InputError("`responses` is for two or more, and needs a name for each");
  }
  for (Eigen::Index i = 0; i < dimension; ++i) {
    check_finite(
        "the response '" + (dimension > 1 ? data.response_names[i] : data.response_name) + "'",
        data.observed().col(i));
  }
  const VectorFamily* vector = VectorFamily::of(family);
  check_finite("the weights", weights);
  check_finite("the offset", data.offset);
  parallel_for(data.covariates.cols(), [&](Eigen::Index j) {
    check_finite("the covariate '" + data.names[j] + "'", data.covariates.col(j));
  });
  const Eigen::ArrayX<bool> taken = vector == nullptr
                                        ? takes_responses(family, data.response, weights.size() > 0)
                                        : Eigen::ArrayX<bool>();
  for (Eigen::Index a = 0; a < data.rows(); ++a) {
    const double weight = weights.size() > 0 ? weights[a] : 1;
    if (weight < 0) {
      throw InputError(
          fmt::format("the weight of row {} is {}; none may be negative", a + 1, weight));
    }
    if (const std::string fault =
            weight > 0 && vector != nullptr ? vector->fault_in(data, data.observed().row(a)) : "";
        !fault.empty()) {
      throw InputError(fmt::format("in row {}, {}", a + 1, fault));
    }
    if (weight > 0 && vector == nullptr && !taken[a]) {
      throw InputError(fmt::format(
          "the response '{}' is {} in row {}, outside the support of the family {}; remove the "
          "row or choose another family{}",
          data.response_name, data.response[a], a + 1, family.traits().name,
          mean_response_hint(family.traits(), data.response[a])));
    }
  }
}

}  // namespace helars::detail
