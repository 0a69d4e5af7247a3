#pragma once

#include <helars/lars/fit.hpp>
#include <optional>
#include <string>
#include <vector>

namespace helars::detail {

/// What the steps were compared by, as a heading such as "BIC".
std::string criterion_heading(Criterion criterion);

/// The same for a column or an axis of its values.
std::string criterion_label(Criterion criterion);

/// The value that a step was judged by; nothing if it has none that is finite.
std::optional<double> criterion_value(const Step& step, Criterion criterion);

/// The indices of the covariates that are ever in a model, the last to leave first. Kept ones come
/// before all.
std::vector<std::size_t> by_importance(const Fit& fit);

/// For each step of a lasso, the candidates that have come in and gone out since the step before,
/// as "+A" and "-B".
std::vector<std::vector<std::string>> lasso_changes(const Fit& fit);

/// The method in a few words, such as "backward elimination". It is empty for the usual one.
std::string method_in_words(const Fit& fit);

/// What a fit ranks: "covariate" or "edge".
std::string_view ranked_noun(const Fit& fit);

/// The statistics whose parameters are Parameters::extra.
std::vector<std::string> extra_statistics(const Fit& fit);

/// The name of one of a vector family's coefficients, such as "age: y1".
std::string linked_name(const Fit& fit, const std::string& covariate, Eigen::Index linked);

/// A number with this many decimals, and never a negative zero.
std::string fixed(double value, int decimals);

}  // namespace helars::detail
