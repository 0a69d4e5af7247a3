#include <helars/lars/predict.hpp>

#include <fmt/core.h>
#include <algorithm>
#include <helars/core/detail/suggest.hpp>
#include <helars/core/detail/text.hpp>
#include <helars/core/errors.hpp>
#include <helars/lars/detail/new_rows.hpp>

namespace helars {
namespace detail {
namespace {

class MatrixRows : public NewRows {
 public:
  MatrixRows(const Fit& fit, const NewData& data) : NewRows({}), fit_(fit), data_(data) {
    const std::string columns = count_of(data.covariates.cols(), "column");
    if (data.names.empty() && data.covariates.cols() != std::ssize(fit.covariates)) {
      throw InputError(fmt::format(
          "the new data have {} and no names, but the fit has {} ({}); give just those in that "
          "order, or name the columns",
          columns, count_of(fit.covariates.size(), "covariate"), list_of(fit.covariates)));
    }
    if (!data.names.empty() && data.covariates.cols() != std::ssize(data.names)) {
      throw InputError(fmt::format("the new data have {} and {}; give a name for each column",
                                   columns, count_of(data.names.size(), "name")));
    }
  }

 private:
  Eigen::VectorXd linear_predictor(const Parameters& parameters) override {
    Eigen::VectorXd xi = Eigen::VectorXd::Constant(data_.covariates.rows(), parameters.intercept);
    for (Eigen::Index j = 0; j < parameters.coefficients.size(); ++j) {
      if (parameters.coefficients[j] != 0) {
        const std::string& name = fit_.covariates.at(j);
        const Eigen::VectorXd x = data_.covariates.col(data_.names.empty() ? j : column_of(name));
        add_term(xi, parameters.coefficients[j], report_missing(x, "column " + in_quotes(name)));
      }
    }
    if (data_.offset.size() > 0) {
      add_term(xi, 1, for_each_row(data_.offset, "offset", "or none"));
    }
    return xi;
  }

  Eigen::VectorXd response() override {
    return for_each_row(data_.response, "response", "as cdf and log-density need");
  }

  Eigen::MatrixXd responses() override {
    if (data_.responses.cols() != std::ssize(fit_.responses)) {
      throw InputError(fmt::format("`responses` has {}, and the log-density needs those of {}",
                                   count_of(data_.responses.cols(), "column"),
                                   list_of(fit_.responses)));
    }
    for (Eigen::Index i = 0; i < data_.responses.cols(); ++i) {
      for_each_row(data_.responses.col(i), "responses", "as log-density needs");
    }
    return data_.responses;
  }

  Eigen::VectorXd sizes() override {
    constexpr std::string_view need = "since cdf and log-density need the trials or exposures";
    return positive(for_each_row(data_.sizes, "sizes", need), "`sizes`");
  }

  std::string place(long row, bool several) const override {
    return fmt::format("{}row {}", several ? "first in " : "", row + 1);
  }

  Eigen::Index column_of(const std::string& name) const {
    const auto count = std::ranges::count(data_.names, name);
    if (count == 0) {
      throw InputError(fmt::format("the new data have no column {}, which the model uses{}",
                                   in_quotes(name), suggestion(name, data_.names)));
    }
    if (count > 1) {
      throw InputError(fmt::format("the new data have {} columns named {}; rename all but one",
                                   count, in_quotes(name)));
    }
    return std::ranges::find(data_.names, name) - data_.names.begin();
  }

  Eigen::VectorXd for_each_row(const Eigen::VectorXd& values, std::string_view member,
                               std::string_view reason) {
    if (values.size() != data_.covariates.rows()) {
      throw InputError(
          fmt::format("the new data have {}, and `{}` has {}; give one for each row, {}",
                      count_of(data_.covariates.rows(), "row"), member,
                      count_of(values.size(), "value"), reason));
    }
    return report_missing(values, fmt::format("`{}`", member));
  }

  const Fit& fit_;
  const NewData& data_;
};

}  // namespace
}  // namespace detail

Predictions predict(const Fit& fit, const Family& family, const NewData& data,
                    const PredictOptions& options) {
  return detail::MatrixRows(fit, data).predict(fit, family, options);
}

}  // namespace helars
