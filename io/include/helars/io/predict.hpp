#pragma once

#include <helars/io/model.hpp>
#include <helars/io/table.hpp>
#include <helars/lars/predict.hpp>
#include <string>
#include <string_view>
#include <vector>

namespace helars {

/// Reads "mean", "variance", "latent-mean", "quantile:P", "cdf", "log-density", "linear-predictor"
/// or "draw". Throws InputError.
Quantity parse_quantity(std::string_view text);

/// Predicts each row of the table, whose columns are matched by name; only those that the step
/// uses are needed. The family is the model's: see restore_family().
///
/// Throws InputError for an absent column, a cell that is no number, a step that the model lacks,
/// or a quantity that the family cannot give.
Predictions predict(const Model& model, const Family& family, const Table& table,
                    const PredictOptions& options = {});

/// The names of the columns that the model was fitted to, for TableOptions::expected_columns.
std::vector<std::string> column_names(const Model& model);

/// A header, then a line for each row, with NA for no value.
std::string to_csv(const Predictions& predictions);

}  // namespace helars
