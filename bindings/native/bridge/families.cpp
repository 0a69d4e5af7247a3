// Making families, and what they give at a point.

#include <fmt/format.h>
#include <climits>
#include <cmath>
#include <helars/core/stop.hpp>
#include <helars/dmodule/symbolic_lock.hpp>
#include <helars/models/families.hpp>
#include <helars/models/family_definition.hpp>
#include <list>

#include "functions.hpp"

namespace helars::bridge {
namespace {

using SharedFamily = std::shared_ptr<const Family>;

// A language holds a family as text, so that it can be saved. Deriving it anew at each call would
// cost more than most predictions do.
SharedFamily recent_or(const std::string& key, const std::function<SharedFamily()>& make) {
  constexpr std::size_t most_kept = 16;
  // It is never destroyed, since at exit GiNaC's own tables may be gone first.
  static auto& recent = *new std::list<std::pair<std::string, SharedFamily>>;
  const auto lock = symbolic_lock();
  const auto found = std::ranges::find(recent, key, [](const auto& entry) { return entry.first; });
  if (found == recent.end()) {
    recent.emplace_front(key, make());
    recent.resize(std::min(recent.size(), most_kept));
  } else {
    recent.splice(recent.begin(), recent, found);
  }
  return recent.front().second;
}

void check_parameter_count(Eigen::Index count, const Family& family) {
  if (count != family.statistic_count()) {
    throw InputError(fmt::format("`parameters` has {}, and {} needs {}: one for each of {}", count,
                                 family.traits().name, family.statistic_count(),
                                 fmt::join(family.traits().statistics, ", ")));
  }
}

enum class Wanted { log_density, cdf, quantile, mean, variance };

double read(const Distribution& distribution, Wanted wanted, double x, Interval support) {
  switch (wanted) {
    case Wanted::log_density:
      return distribution.log_density(x);
    case Wanted::cdf:
      return std::isinf(x) ? double{x > 0 ? 1.0 : 0.0} : distribution.cdf(x);
    case Wanted::mean:
      return distribution.mean();
    case Wanted::variance:
      return distribution.variance();
    case Wanted::quantile:
      break;
  }
  if (x < 0 || x > 1) {
    throw InputError(fmt::format("a probability is {}; it must lie from 0 to 1", x));
  }
  if (x == 0 || x == 1) {
    return x == 0 ? support.low : support.high;
  }
  return distribution.quantile(x);
}

}  // namespace

SharedFamily family_of(const Argument& arguments) {
  const std::string name = arguments["family"]["name"].text();
  const std::string definition = arguments["family"]["definition"].text();
  const Argument normalizer = arguments["normalizer"];
  const auto kind = static_cast<NormalizerKind>(
      normalizer ? normalizer.choice({"automatic", "holonomic", "closed-form", "quadrature"}) : 0);
  const std::optional<int> dimension = dimension_of(arguments["family"]);
  const auto by_name = [&] {
    return dimension ? make_family(name, *dimension, kind) : make_family(name, kind);
  };
  if (!arguments["family"]["definition"]) {
    return by_name();  // It may name a file, which may have changed.
  }
  const std::string key =
      fmt::format("{} {}\n{}\n{}", static_cast<int>(kind), dimension.value_or(0), name, definition);
  return recent_or(key, [&] {
    return definition.empty() ? by_name()
                              : make_family(parse_family_definition(definition, name), kind);
  });
}

SharedFamily family_of(const FamilyTraits& traits) {
  return recent_or(fmt::format("stored {} {}\n{}\n{}", traits.dimension, traits.linked, traits.name,
                               traits.definition),
                   [&] { return restore_family(traits); });
}

std::optional<int> dimension_of(const Argument& family) {
  const Argument dimension = family["dimension"];
  return dimension ? std::optional(static_cast<int>(dimension.whole_number(1, INT_MAX)))
                   : std::nullopt;
}

SharedFamily family_taking(const Argument& arguments, Eigen::Index count) {
  SharedFamily family = family_of(arguments);
  if (FamilyTraits traits = family->traits(); traits.categorical) {
    traits.linked = static_cast<int>(count);
    return family_of(traits);
  }
  check_parameter_count(count, *family);
  return family;
}

Value list_families(const Argument& /*arguments*/, const Progress& /*progress*/) {
  const std::vector<FamilySummary> families = built_in_families();
  const auto column = [&](std::string FamilySummary::*member) {
    Value::Texts texts;
    for (const FamilySummary& family : families) {
      texts.push_back(family.*member);
    }
    return texts;
  };
  return Value::Record{{"name", column(&FamilySummary::name)},
                       {"support", column(&FamilySummary::support)},
                       {"statistics", column(&FamilySummary::statistics)},
                       {"base", column(&FamilySummary::base)},
                       {"normalizer", column(&FamilySummary::normalizer)}};
}

Value describe_family(const Argument& arguments, const Progress& /*progress*/) {
  const SharedFamily family = family_of(arguments);
  const FamilyTraits& traits = family->traits();
  return Value::Record{{"name", traits.name},
                       {"definition", traits.definition},
                       {"statistics", traits.statistics},
                       {"support", Eigen::VectorXd{{traits.support.low, traits.support.high}}},
                       {"discrete", traits.discrete},
                       {"dimension", traits.dimension},
                       {"vector", traits.is_vector()},
                       {"categorical", traits.categorical},
                       {"directional", traits.directional},
                       {"warnings", traits.warnings}};
}

Value family_moments(const Argument& arguments, const Progress& /*progress*/) {
  const Eigen::VectorXd parameters = arguments["parameters"].numbers();
  const SharedFamily family = family_taking(arguments, parameters.size());
  Moments moments = family->moments(parameters, arguments["tolerance"].number());
  return Value::Record{{"log_normalizer", moments.log_normalizer},
                       {"mean", std::move(moments.mean)},
                       {"covariance", std::move(moments.covariance)},
                       {"error_estimate", moments.error_estimate}};
}

Value family_distribution(const Argument& arguments, const Progress& /*progress*/) {
  const auto wanted = static_cast<Wanted>(
      arguments["wanted"].choice({"log-density", "cdf", "quantile", "mean", "variance"}));
  const Value::View parameters = arguments["parameters"].matrix();
  const SharedFamily family = family_taking(arguments, parameters.cols());
  Eigen::VectorXd values = arguments["x"].numbers();
  const StopScope scope({});
  std::unique_ptr<Distribution> distribution;
  Eigen::VectorXd at;
  for (Eigen::Index i = 0; i < values.size(); ++i) {
    if (scope.stop_requested()) {
      throw Stopped();
    }
    const auto own = parameters.row(i % parameters.rows()).transpose();
    if (std::isnan(values[i]) || own.hasNaN()) {
      values[i] += own.sum();  // This keeps R's NA apart from NaN.
      continue;
    }
    if (!distribution || own != at) {
      at = own;
      distribution = family->distribution(at);
    }
    if (!distribution) {
      throw InputError(fmt::format("the parameters ({}) are outside the domain of {}",
                                   fmt::join(at, ", "), family->traits().name));
    }
    values[i] = read(*distribution, wanted, values[i], family->traits().support);
  }
  return Value::Record{{"values", std::move(values)}};
}

}  // namespace helars::bridge
