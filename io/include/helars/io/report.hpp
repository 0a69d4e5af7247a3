#pragma once

#include <helars/io/model.hpp>
#include <string>

namespace helars {

/// How much of a long path or a large model a report shows.
enum class Detail { screen, all };

/// The ranking, the suggested model and the accuracy, for a person to read.
std::string to_text(const Model& model, Detail detail = Detail::screen);

/// log A and the moments of the family's statistics, for a person to read.
std::string to_text(const Moments& moments, const FamilyTraits& family);

/// The path as CSV: a line for each step, with its criteria and its parameters.
std::string to_csv(const Fit& fit);

/// The path as a LaTeX tabular, which needs no package.
std::string to_latex(const Fit& fit);

/// A picture of the standardised coefficients against the divergence or, for the lasso, the sum of
/// their sizes, with the chosen step marked and the criterion below.
std::string to_svg(const Fit& fit);

/// A picture of the chosen model on the data that it was fitted to: its quantile residuals against
/// the normal and against the fitted mean, and its density over the responses. Of the options it
/// takes the seed and the threads. Throws InputError for a family known only by its ideal.
std::string to_diagnostic_svg(const Fit& fit, const Family& family, const Dataset& data,
                              const FitOptions& options = {});

}  // namespace helars
