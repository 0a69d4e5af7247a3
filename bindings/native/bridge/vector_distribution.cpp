// What a vector family gives at some points. Each is the prediction of a model without covariates.

#include <fmt/core.h>
#include <helars/core/errors.hpp>
#include <helars/lars/predict.hpp>

#include "functions.hpp"

namespace helars::bridge {
namespace {

Fit model_at(const FamilyTraits& family, const Eigen::VectorXd& at) {
  Fit fit;
  fit.family = family;
  if (family.categorical || family.dimension > 1) {
    fit.responses.resize(family.categorical ? family.linked + 1 : family.dimension);
  }
  fit.steps.emplace_back().estimate =
      Parameters::of_vector(at.head(family.linked).transpose(), at.tail(at.size() - family.linked));
  return fit;
}

}  // namespace

Value vector_distribution(const Argument& arguments, const Progress& /*progress*/) {
  const Value::View parameters = arguments["parameters"].matrix();
  const Value::View x = arguments["x"].matrix();
  const std::shared_ptr<const Family> family = family_taking(arguments, parameters.cols());
  const FamilyTraits& traits = family->traits();
  if (x.cols() != traits.dimension || (parameters.rows() != 1 && parameters.rows() != x.rows())) {
    throw InputError(
        fmt::format("{} needs responses of length {}, and one point for each or for all",
                    traits.name, traits.dimension));
  }
  PredictOptions options;
  options.quantities = {parse_quantity(arguments["wanted"].text())};
  const Eigen::Index rows = parameters.rows() == 1 ? x.rows() : 1;
  Eigen::MatrixXd values;
  for (Eigen::Index i = 0; i < parameters.rows(); ++i) {
    NewData data;
    data.covariates.resize(rows, 0);
    data.responses = x.middleRows(i, rows);
    data.response = data.responses.col(0);
    options.seed = arguments["seed"].whole_number(0, greatest_seed) + (i << 32U);
    const Predictions own = predict(model_at(traits, parameters.row(i)), *family, data, options);
    if (own.values.hasNaN() && !data.responses.hasNaN() && parameters.row(i).allFinite()) {
      family->moments(parameters.row(i));  // It throws if the parameters are at fault.
    }
    values.conservativeResize(x.rows(), own.values.cols());
    values.middleRows(i, rows) = own.values;
  }
  return Value::Record{{"values", std::move(values)}};
}

}  // namespace helars::bridge
