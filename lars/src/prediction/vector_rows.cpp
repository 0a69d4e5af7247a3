// Predictions of a vector family.

#include <fmt/core.h>
#include <cmath>
#include <helars/core/detail/numbers.hpp>
#include <helars/core/detail/parallel.hpp>
#include <helars/core/errors.hpp>
#include <helars/lars/detail/new_rows.hpp>
#include <helars/manifold/detail/vector_family.hpp>
#include <set>

namespace helars::detail {
namespace {

// What the columns of a quantity stand for. A single column has an empty name.
std::vector<std::string> parts_of(const Quantity& quantity, const Fit& fit,
                                  const FamilyTraits& family) {
  std::vector<std::string> responses =
      fit.responses.empty() ? std::vector{std::string()} : fit.responses;
  switch (quantity.kind) {
    case Quantity::Kind::linear_predictor:
      return {fit.family.statistics.begin(), fit.family.statistics.begin() + family.linked};
    case Quantity::Kind::mean:
      return responses;
    case Quantity::Kind::variance:
      return family.directional ? std::vector{std::string()} : responses;
    case Quantity::Kind::draw:
      return family.categorical ? std::vector{std::string()} : responses;
    case Quantity::Kind::log_density:
      return {""};
    default:
      if (family.dimension == 1 && !family.categorical && !family.directional &&
          quantity.kind != Quantity::Kind::latent_mean) {
        return {""};
      }
      throw InputError(
          fmt::format("the family {} has no {} here; ask for the mean, variance, log-density, "
                      "linear-predictor or draw",
                      family.name, quantity_names.at(static_cast<std::size_t>(quantity.kind))));
  }
}

// Throws as the family does.
Eigen::VectorXd vector_quantity(const Quantity& quantity, const VectorFamily& family,
                                const Eigen::VectorXd& at, const Eigen::VectorXd& y,
                                Random& random) {
  const auto alone = [](double value) -> Eigen::VectorXd {
    return Eigen::VectorXd::Constant(1, value);
  };
  switch (quantity.kind) {
    case Quantity::Kind::linear_predictor:
      return at.head(family.traits().linked);
    case Quantity::Kind::mean:
      return family.mean(at);
    case Quantity::Kind::variance:
      return family.variance(at);
    case Quantity::Kind::draw:
      return family.draw(at, random);
    case Quantity::Kind::log_density:
      if (y.hasNaN() || !family.fault(y).empty()) {
        return alone(y.hasNaN() || family.traits().directional ? NAN : -infinity);
      }
      return alone(family.log_density(at, y));
    default:
      const std::unique_ptr<Distribution> own = family.distribution(at);
      if (!own) {
        throw InputError("the parameters are outside the domain");
      }
      if (quantity.kind == Quantity::Kind::quantile) {
        return alone(own->quantile(quantity.probability));
      }
      return alone(y.hasNaN() ? NAN : own->cdf(y[0]));
  }
}

}  // namespace

Predictions NewRows::predict_vector(const Fit& fit, const VectorFamily& family,
                                    const Parameters& parameters, const PredictOptions& options) {
  const FamilyTraits& traits = family.traits();
  const Eigen::Index linked = parameters.linked.cols();
  if (traits.categorical && linked > 0 && linked != traits.linked) {
    return predict_vector(fit, *family.with_classes(static_cast<int>(linked) + 1), parameters,
                          options);
  }
  if (linked != traits.linked || linked + parameters.extra.size() != family.statistic_count() ||
      (traits.categorical ? linked + 1 : traits.dimension) !=
          std::max<long>(1, std::ssize(fit.responses))) {
    throw InputError(fmt::format(
        "the model's parameters are not those of its family {}; fit it again", traits.name));
  }
  Predictions predictions;
  std::vector<Eigen::Index> starts;
  bool scored = false;
  for (const Quantity& quantity : options.quantities) {
    starts.push_back(std::ssize(predictions.names));
    for (const std::string& part : parts_of(quantity, fit, traits)) {
      predictions.names.push_back(heading_of(quantity) + (part.empty() ? "" : '_' + part));
    }
    scored = scored || quantity.kind == Quantity::Kind::cdf ||
             quantity.kind == Quantity::Kind::log_density;
    check_probability(quantity.probability);
  }

  Eigen::MatrixXd at;
  for (Eigen::Index l = 0; l < linked; ++l) {
    const Eigen::VectorXd own = parameters.linked.col(l);
    const Eigen::VectorXd xi = linear_predictor({own[0], own.tail(own.size() - 1), {}});
    at.conservativeResize(family.statistic_count(), xi.size());
    at.row(l) = xi;
  }
  at.bottomRows(parameters.extra.size()).colwise() = parameters.extra;
  const Eigen::Index rows = at.cols();
  Eigen::MatrixXd y(rows, 0);
  if (scored) {
    y = traits.dimension > 1 ? responses() : Eigen::MatrixXd(response());
  }

  predictions.values.setConstant(rows, std::ssize(predictions.names), NAN);
  std::vector<char> outside(rows);
  std::vector<char> inaccurate(rows);
  constexpr Eigen::Index batch = 16;  // Enough rows to outweigh the cost of starting a task.
  parallel_for((rows + batch - 1) / batch, [&](std::ptrdiff_t b) {
    Random random(options.seed, b);
    for (Eigen::Index a = b * batch; a < std::min(rows, (b + 1) * batch); ++a) {
      inaccurate[a] = static_cast<char>(!at.col(a).hasNaN() && !at.col(a).allFinite());
      for (std::size_t q = 0; q < starts.size() && at.col(a).allFinite(); ++q) {
        try {
          const Eigen::VectorXd own =
              vector_quantity(options.quantities[q], family, at.col(a), y.row(a), random);
          predictions.values.row(a).segment(starts[q], own.size()) = own;
        } catch (const InputError&) {
          outside[a] = 1;
        } catch (const AccuracyError&) {
          inaccurate[a] = 1;
        }
      }
    }
  });
  report(
      rows, [&](long a) { return outside[a] != 0; },
      "the parameters are outside the family's domain");
  report(
      rows, [&](long a) { return inaccurate[a] != 0; },
      "the value is infinite or cannot be computed accurately");
  const auto is_no_direction = [&](long a) {
    return scored && traits.directional && !y.row(a).hasNaN() && !family.fault(y.row(a)).empty();
  };
  report(rows, is_no_direction, "the response is no direction that the family takes");

  // Each linked parameter has read the same columns.
  std::set<std::string> told;
  std::ranges::copy_if(warnings_, std::back_inserter(predictions.warnings),
                       [&](const std::string& text) { return told.insert(text).second; });
  return predictions;
}

}  // namespace helars::detail
