#include <helars/lars/detail/new_rows.hpp>

#include <fmt/core.h>
#include <algorithm>
#include <cmath>
#include <helars/core/detail/parallel.hpp>
#include <helars/core/detail/random.hpp>
#include <helars/core/detail/text.hpp>
#include <helars/core/errors.hpp>
#include <helars/manifold/detail/counts.hpp>
#include <helars/manifold/detail/links.hpp>
#include <helars/manifold/detail/vector_family.hpp>

namespace helars::detail {
namespace {

using Kind = Quantity::Kind;

std::string_view name_of(Kind kind) {
  return quantity_names.at(static_cast<std::size_t>(kind));
}

bool needs_response(const Quantity& quantity) {
  return quantity.kind == Kind::cdf || quantity.kind == Kind::log_density;
}

void check_quantity(const Quantity& quantity, const FamilyTraits& family) {
  if (quantity.kind == Kind::quantile) {
    check_probability(quantity.probability);
  }
  if (quantity.kind == Kind::latent_mean) {
    if (!family.normal_kind) {
      throw InputError(
          fmt::format("{} has no latent mean, which needs the statistics y and y^2 of a normal; "
                      "ask for the mean",
                      family.name));
    }
    return;
  }
  const bool from_moments = (quantity.kind == Kind::mean || quantity.kind == Kind::variance) &&
                            family.statistics.front() == "y";
  if (!family.has_integrand && !from_moments && quantity.kind != Kind::linear_predictor) {
    throw InputError(fmt::format(
        "{} is known only by its ideal, which does not give the {} of the response; add `base` to "
        "the family file, so that the integrand is known, and fit again",
        family.name, name_of(quantity.kind)));
  }
}

const Parameters& chosen_parameters(const Fit& fit, const PredictOptions& options,
                                    std::vector<std::string>& warnings) {
  const int k = options.step.value_or(fit.selected ? fit.selected->step : fit.fullest_step());
  if (k < 0 || k >= std::ssize(fit.steps)) {
    throw InputError(fmt::format("the model has no step {}; give a step from 0 to {}", k,
                                 std::ssize(fit.steps) - 1));
  }
  const Step& step = fit.steps[k];
  if (step.refit && !options.shrunken) {
    return step.refit->estimate;
  }
  if (!options.step && !fit.selected && fit.steps.size() > 1) {
    warnings.push_back(
        fmt::format("no step was chosen in the fit, so the {} model, step {}, is used",
                    k == 0 ? "full" : "fullest", k));
  } else if (!options.shrunken && fit.method != Method::backward &&
             (step.lambda ? *step.lambda > 0 : k > 0 && k + 1 < std::ssize(fit.steps))) {
    warnings.push_back(
        fmt::format("the model has no {}, so the path's own, shrunken estimate at step {} is used",
                    fit.selected ? "refit there" : "refits", k));
  }
  return step.estimate;
}

enum class Failure : char { none, outside_domain, inaccurate, no_latent_mean };

// For a family known only by its ideal, one curve in xi gives the moments of all rows. It is null
// if some row is outside the domain or the curve is inaccurate; each row is then computed alone.
std::shared_ptr<const Curve> common_curve(const Family& family, const Eigen::VectorXd& xi,
                                          const Eigen::VectorXd& extra) {
  if (family.traits().has_integrand || xi.array().isNaN().all() || xi.array().isInf().any()) {
    return nullptr;
  }
  const Interval range{xi.minCoeff<Eigen::PropagateNumbers>(),
                       xi.maxCoeff<Eigen::PropagateNumbers>()};
  const std::unique_ptr<Normalizer> normalizer = family.normalizer({}, default_tolerance);
  const Units units = normalizer->units();
  if (units.center != 0 || units.scale != 1 || !normalizer->contains(range, extra)) {
    return nullptr;
  }
  const CurveRequest request{range, extra, true};
  std::shared_ptr<const Curve> curve = normalizer->curves({&request, 1}).front();
  // The curve aims at the tolerance, and its estimate of the error may pass that a little.
  constexpr double most_error = 10 * default_tolerance;
  return curve && curve->mean_error() <= most_error ? curve : nullptr;
}

// One row's quantities. Where there is none it leaves NaN and notes the reason.
class RowPredictor {
 public:
  RowPredictor(const Family& family, const Curve* curve, double xi, const Eigen::VectorXd& extra)
      : family_(family), curve_(curve), parameters_(1 + extra.size()) {
    parameters_[0] = xi;
    parameters_.tail(extra.size()) = extra;
  }

  Failure failure() const { return failure_; }

  // If there is a size, y is a proportion of that many trials or a rate over that exposure.
  double value(const Quantity& quantity, double y, std::optional<double> size) {
    if (std::isnan(parameters_[0]) ||
        (needs_response(quantity) && std::isnan(y + size.value_or(0)))) {
      return NAN;
    }
    if (std::isinf(parameters_[0])) {
      return fail(Failure::inaccurate);
    }
    if (size && needs_response(quantity) && takes_response(family_, y, true)) {
      const Count count(family_.traits().mean_response, y, *size);
      return finite(quantity.kind == Kind::cdf ? count.cdf(parameters_[0])
                                               : count.log_probability(parameters_[0]));
    }
    if (quantity.kind == Kind::latent_mean) {
      const double latent_mean = -parameters_[0] / (2 * parameters_[1]);
      return parameters_[1] < 0 && std::isfinite(latent_mean) ? latent_mean
                                                              : fail(Failure::no_latent_mean);
    }
    try {
      return family_.traits().has_integrand ? from_distribution(quantity, y)
                                            : from_moments(quantity);
    } catch (const InputError&) {
      return fail(Failure::outside_domain);
    } catch (const AccuracyError&) {
      return fail(Failure::inaccurate);
    }
  }

 private:
  double fail(Failure reason) {
    failure_ = reason;
    return NAN;
  }

  double finite(double value) { return std::isfinite(value) ? value : fail(Failure::inaccurate); }

  double from_moments(const Quantity& quantity) {
    if (curve_ != nullptr) {
      const int k = family_.statistic_count();
      std::vector<double> cumulants(Curve::width(k, true));
      curve_->evaluate({parameters_.data(), 1}, true, cumulants.data());
      return finite(cumulants[quantity.kind == Kind::mean ? 1 : Curve::width(k, false)]);
    }
    if (!moments_) {
      moments_ = family_.moments(parameters_);
    }
    return finite(quantity.kind == Kind::mean ? moments_->mean[0] : moments_->covariance(0, 0));
  }

  double from_distribution(const Quantity& quantity, double y) {
    if (!distribution_) {
      distribution_ = family_.distribution(parameters_);
    }
    if (!distribution_) {
      return fail(Failure::outside_domain);
    }
    switch (quantity.kind) {
      case Kind::variance:
        return finite(distribution_->variance());
      case Kind::quantile:
      case Kind::draw:
        return finite(distribution_->quantile(quantity.probability));
      case Kind::cdf:
        return finite(distribution_->cdf(y));
      case Kind::log_density: {
        const double log_density = distribution_->log_density(y);
        return std::isnan(log_density) ? fail(Failure::inaccurate) : log_density;
      }
      default:
        return finite(distribution_->mean());
    }
  }

  const Family& family_;
  const Curve* curve_;
  Eigen::VectorXd parameters_;
  std::unique_ptr<Distribution> distribution_;
  std::optional<Moments> moments_;
  Failure failure_ = Failure::none;
};

}  // namespace

std::string heading_of(const Quantity& quantity) {
  std::string name(name_of(quantity.kind));
  std::ranges::replace(name, '-', '_');
  return quantity.kind == Kind::quantile ? fmt::format("{}_{}", name, quantity.probability) : name;
}

void check_probability(double probability) {
  if (!(probability > 0 && probability < 1)) {
    throw InputError(fmt::format(
        "the probability of a quantile is {}; it must lie strictly between 0 and 1", probability));
  }
}

void NewRows::report(long count, const std::function<bool(long)>& has_cause,
                     std::string_view cause) {
  long first = 0;
  long found = 0;
  for (long i = 0; i < count; ++i) {
    if (has_cause(i) && ++found == 1) {
      first = i;
    }
  }
  if (found > 0) {
    warnings_.push_back(
        fmt::format("NA for {} ({}): {}", count_of(found, "row"), place(first, found > 1), cause));
  }
}

Eigen::VectorXd NewRows::report_missing(Eigen::VectorXd values, const std::string& name) {
  const auto is_missing = [&](long i) { return std::isnan(values[i]); };
  report(values.size(), is_missing, name + " has a missing value");
  return values;
}

Eigen::VectorXd NewRows::positive(Eigen::VectorXd values, const std::string& name) {
  const auto is_wrong = [&](long i) { return values[i] <= 0; };
  report(values.size(), is_wrong, name + " is not positive");
  std::replace_if(
      values.begin(), values.end(), [](double value) { return value <= 0; }, NAN);
  return values;
}

void NewRows::add_term(Eigen::VectorXd& xi, double coefficient, const Eigen::VectorXd& values) {
  const auto unsigned_overflow = [](double x) { return std::isinf(x) ? std::abs(x) : x; };
  for (Eigen::Index i = 0; i < xi.size(); ++i) {
    xi[i] = unsigned_overflow(xi[i] + unsigned_overflow(coefficient * values[i]));
  }
}

Predictions NewRows::predict(const Fit& fit, const Family& family, const PredictOptions& options) {
  const ThreadLimit limit(options.threads);
  Predictions predictions;
  const Parameters& parameters = chosen_parameters(fit, options, warnings_);
  if (fit.is_graph) {
    throw InputError("the model is a graph, which has no covariates to predict from");
  }
  if (const VectorFamily* vector = VectorFamily::of(family)) {
    return predict_vector(fit, *vector, parameters, options);
  }
  if (parameters.linked.size() > 0 || parameters.extra.size() + 1 != family.statistic_count()) {
    throw InputError(fmt::format("the model has {}, but its family {} has {}; fit it again",
                                 count_of(parameters.extra.size(), "extra parameter"),
                                 family.traits().name, family.statistic_count() - 1));
  }
  for (const Quantity& quantity : options.quantities) {
    check_quantity(quantity, family.traits());
    predictions.names.push_back(heading_of(quantity));
  }

  const Eigen::VectorXd predictor = linear_predictor(parameters);
  const bool needs_xi = std::ranges::any_of(options.quantities, [](const Quantity& quantity) {
    return quantity.kind != Kind::linear_predictor;
  });
  const Eigen::VectorXd xi =
      needs_xi ? linked_parameters(family, fit.link, predictor, parameters.extra) : predictor;
  const bool scored = std::ranges::any_of(options.quantities, needs_response);
  const Eigen::VectorXd y = scored ? response() : Eigen::VectorXd::Zero(xi.size());
  const bool counted = scored && fit.response_is_mean;
  const Eigen::VectorXd size = counted ? sizes() : Eigen::VectorXd();
  predictions.values.resize(xi.size(), std::ssize(options.quantities));
  std::vector<Failure> failures(xi.size());
  const std::shared_ptr<const Curve> curve =
      needs_xi ? common_curve(family, xi, parameters.extra) : nullptr;
  constexpr Eigen::Index batch = 64;  // Enough rows to outweigh the cost of starting a task.
  parallel_for((xi.size() + batch - 1) / batch, [&](std::ptrdiff_t b) {
    Random random(options.seed, b);
    for (Eigen::Index i = b * batch; i < std::min(xi.size(), (b + 1) * batch); ++i) {
      RowPredictor row(family, curve.get(), xi[i], parameters.extra);
      for (Eigen::Index j = 0; Quantity quantity : options.quantities) {
        double& value = predictions.values(i, j++);
        if (quantity.kind == Kind::draw) {
          quantity.probability = random.uniform();
        }
        if (quantity.kind == Kind::linear_predictor && !std::isinf(predictor[i])) {
          value = predictor[i];
        } else if (quantity.kind == Kind::mean && fit.link != Link::canonical &&
                   std::isfinite(xi[i])) {
          value = linked_mean(fit.link, predictor[i]);
        } else {
          value = row.value(quantity, y[i], counted ? std::optional(size[i]) : std::nullopt);
        }
      }
      failures[i] = row.failure();
    }
  });

  const auto report_failure = [&](Failure failure, std::string_view cause) {
    const auto has_failed = [&](long i) { return failures[i] == failure; };
    report(xi.size(), has_failed, cause);
  };
  const auto has_no_xi = [&](long i) { return std::isnan(xi[i]) && !std::isnan(predictor[i]); };
  report(xi.size(), has_no_xi,
         fmt::format("the link {} gives no mean within the family's range", to_string(fit.link)));
  report_failure(Failure::outside_domain, "the parameters are outside the family's domain");
  report_failure(Failure::inaccurate, "the value is infinite or cannot be computed accurately");
  report_failure(Failure::no_latent_mean,
                 "there is no latent mean unless the y^2 term is negative");
  predictions.warnings = std::move(warnings_);
  return predictions;
}

}  // namespace helars::detail
