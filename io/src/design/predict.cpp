#include <helars/io/predict.hpp>

#include <fmt/core.h>
#include <algorithm>
#include <cmath>
#include <helars/core/detail/suggest.hpp>
#include <helars/core/detail/text.hpp>
#include <helars/core/errors.hpp>
#include <helars/io/detail/text.hpp>
#include <helars/lars/detail/new_rows.hpp>
#include <map>
#include <set>

#include "columns.hpp"
#include "levels.hpp"
#include "numeric_columns.hpp"
#include "table/amounts.hpp"
#include "table/cell_syntax.hpp"
#include "table/names.hpp"

namespace helars {
namespace detail {
namespace {

// Turns the rows of a table into numbers as the model's own rows were.
class TableRows : public NewRows {
 public:
  TableRows(const Cells& cells, const Model& model)
      : NewRows(cells.warnings), cells_(cells), model_(model) {}

 private:
  // A column of the model, which the table may spell in another letter case.
  struct Column {
    std::string name;
    std::size_t index = 0;
  };

  Eigen::VectorXd linear_predictor(const Parameters& parameters) override;
  Eigen::VectorXd response() override;
  Eigen::MatrixXd responses() override;
  Eigen::VectorXd sizes() override;

  std::string place(long row, bool several) const override {
    return fmt::format("{}, {}line {}", cells_.source, several ? "first on " : "",
                       line_of(cells_, row));
  }

  std::string column_text(std::size_t column) const {
    return "column " + in_quotes(cells_.names[column]);
  }

  Eigen::VectorXd numbers(const NumericColumn& column) {
    return report_missing(read_numbers(cells_, column), column_text(column.index));
  }

  Column find(const std::string& name, std::string_view purpose) const;

  // Also compares the unit and the marks of each column with those that it had in the fit.
  std::vector<NumericColumn> numeric(const std::vector<Column>& columns);

  // For each row the number of its level, or NaN.
  Eigen::VectorXd levels_in(std::size_t column, const std::vector<std::string>& levels);

  // These add covariates to xi, and give those among the parts their values. The first takes the
  // indicators out of the coefficients.
  using Coefficients = std::map<std::string, double>;
  using Parts = std::map<std::string, Eigen::VectorXd>;
  void add_factors(Coefficients& coefficients, Parts& parts, Eigen::VectorXd& xi);
  void add_numbers(const Coefficients& coefficients, Parts& parts, Eigen::VectorXd& xi);

  const Cells& cells_;
  const Model& model_;
};

TableRows::Column TableRows::find(const std::string& name, std::string_view purpose) const {
  const std::size_t index = find_column(cells_, name, purpose);
  const std::string& found = cells_.names[index];
  if (found != name) {
    std::vector<std::string> others = column_names(model_);
    others.insert(others.end(), model_.fit.dropped.begin(), model_.fit.dropped.end());
    others.push_back(model_.coding.weights);
    if (spelled_as_in(others, found) != name) {
      throw InputError(fmt::format(
          "{} has no column {} for {}; {} cannot stand for it, since the model has two columns "
          "that differ only in letter case",
          cells_.source, in_quotes(name), purpose, in_quotes(found)));
    }
  }
  return {name, index};
}

std::vector<NumericColumn> TableRows::numeric(const std::vector<Column>& columns) {
  std::vector<std::size_t> indices(columns.size());
  std::ranges::transform(columns, indices.begin(), &Column::index);
  std::vector<NumericColumn> found = require_numbers(cells_, indices, warnings());
  for (std::size_t k = 0; k < columns.size(); ++k) {
    const std::string column = place_of(cells_, indices[k]);
    if (!found[k].doubtful.empty() &&
        std::ranges::count(model_.coding.thousands_points, columns[k].name) > 0) {
      throw InputError(fmt::format(
          "{}: {} is ambiguous, since in the fit a point stood between thousands; say --decimal "
          "point or --decimal comma",
          column, in_quotes(found[k].doubtful)));
    }
    const auto fitted = model_.coding.units.find(columns[k].name);
    if (fitted == model_.coding.units.end() || fitted->second == found[k].unit) {
      continue;
    }
    const std::string unit = printable(fitted->second);
    if (!found[k].unit.empty()) {
      throw InputError(fmt::format("{} is in {}, but it was in {} in the fit; convert it", column,
                                   found[k].unit, unit));
    }
    if (is_ratio(unit)) {
      warnings().push_back(
          fmt::format("{0} has no {1} as it had in the fit; 10 is taken as 10{1}", column, unit));
    }
  }
  return found;
}

Eigen::VectorXd TableRows::levels_in(std::size_t column, const std::vector<std::string>& levels) {
  const Labels labels = read_labels(cells_, column);
  const std::vector<int> level_of_word =
      match_levels(labels.words, levels, !has_words(cells_, column));
  std::vector<std::string> unseen_words;
  for (std::size_t code = 0; code < labels.words.size(); ++code) {
    if (level_of_word[code] < 0) {
      unseen_words.push_back(in_quotes(labels.words[code]));
    }
  }
  Eigen::VectorXd result = Eigen::VectorXd::Constant(cells_.rows, NAN);
  for (long i = 0; i < cells_.rows; ++i) {
    if (labels.codes[i] >= 0 && level_of_word[labels.codes[i]] >= 0) {
      result[i] = level_of_word[labels.codes[i]];
    }
  }
  const auto is_missing = [&](long i) { return labels.codes[i] < 0; };
  const auto is_unseen = [&](long i) {
    return !is_missing(i) && level_of_word[labels.codes[i]] < 0;
  };
  report(cells_.rows, is_missing, column_text(column) + " has a missing value");
  report(cells_.rows, is_unseen,
         column_text(column) +
             " has a level unseen in the fit: " + list_of(unseen_words, most_levels_listed));
  return result;
}

Eigen::VectorXd TableRows::linear_predictor(const Parameters& parameters) {
  // In a file of one column an empty line may have been meant as a missing cell.
  if (cells_.names.size() == 1 && cells_.rows > 0 &&
      line_of(cells_, cells_.rows - 1) - cells_.header_line > cells_.rows) {
    warnings().push_back(
        cells_.source +
        " has fewer rows than lines: empty lines and comments are not rows; write NA to keep one");
  }
  Coefficients coefficients;
  for (std::size_t j = 0; j < model_.fit.covariates.size(); ++j) {
    if (parameters.coefficients[j] != 0) {
      coefficients[model_.fit.covariates[j]] = parameters.coefficients[j];
    }
  }
  // The parts of a product are read even if their own coefficients are 0, and their values kept.
  std::vector<std::pair<const Product*, double>> products;
  Parts parts;
  for (const Product& product : model_.coding.products) {
    if (const auto entry = coefficients.extract(product.name)) {
      products.emplace_back(&product, entry.mapped());
      for (const std::string& name : product.covariates) {
        coefficients.try_emplace(name, 0);
        parts.try_emplace(name);
      }
    }
  }
  Eigen::VectorXd xi = Eigen::VectorXd::Constant(cells_.rows, parameters.intercept);
  add_factors(coefficients, parts, xi);
  add_numbers(coefficients, parts, xi);
  for (const auto& [product, coefficient] : products) {
    const auto& [name, covariates, centres] = *product;
    add_term(xi, coefficient,
             (parts.at(covariates[0]).array() - centres[0]) *
                 (parts.at(covariates[1]).array() - centres[1]));
  }
  return xi;
}

void TableRows::add_factors(Coefficients& coefficients, Parts& parts, Eigen::VectorXd& xi) {
  for (const Factor& factor : model_.coding.factors) {
    std::vector<double> effects(factor.levels.size());
    bool is_used = false;
    for (std::size_t level = 1; level < effects.size(); ++level) {
      if (const auto entry = coefficients.extract(factor.indicators.at(level - 1))) {
        effects[level] = entry.mapped();
        is_used = true;
      }
    }
    if (!is_used) {
      continue;
    }
    const Eigen::VectorXd levels = levels_in(find(factor.column, "the model").index, factor.levels);
    xi += levels.unaryExpr(
        [&](double level) { return std::isnan(level) ? level : effects[static_cast<int>(level)]; });
    for (int level = 1; level < std::ssize(effects); ++level) {
      if (const auto part = parts.find(factor.indicators[level - 1]); part != parts.end()) {
        part->second = (levels.array() == level).cast<double>();
      }
    }
  }
}

void TableRows::add_numbers(const Coefficients& coefficients, Parts& parts, Eigen::VectorXd& xi) {
  std::vector<Column> columns;
  std::vector<double> multipliers;
  for (const auto& [name, coefficient] : coefficients) {
    columns.push_back(find(name, "the model"));
    multipliers.push_back(coefficient);
  }
  if (!model_.coding.offset.empty()) {
    columns.push_back(find(model_.coding.offset, "the model's offset"));
    multipliers.push_back(1);
  }
  const std::vector<NumericColumn> terms = numeric(columns);
  for (std::size_t j = 0; j < columns.size(); ++j) {
    const Eigen::VectorXd values = numbers(terms[j]);
    add_term(xi, multipliers[j], values);
    if (const auto part = parts.find(columns[j].name); part != parts.end()) {
      part->second = values;
    }
  }
}

Eigen::VectorXd TableRows::response() {
  const Column column = find(model_.fit.response, "the response, which cdf and log-density need");
  if (!model_.coding.response_levels.empty()) {
    return levels_in(column.index, model_.coding.response_levels);
  }
  return numbers(numeric({column}).front());
}

Eigen::MatrixXd TableRows::responses() {
  Eigen::MatrixXd y(cells_.rows, model_.fit.responses.size());
  for (Eigen::Index i = 0; const std::string& name : model_.fit.responses) {
    y.col(i++) = numbers(numeric({find(name, "a response, which log-density needs")}).front());
  }
  return y;
}

Eigen::VectorXd TableRows::sizes() {
  const Column column =
      find(model_.coding.weights, "the trials or exposures, which cdf and log-density need");
  return positive(numbers(numeric({column}).front()), in_quotes(model_.coding.weights));
}

}  // namespace
}  // namespace detail

Quantity parse_quantity(std::string_view text) {
  using detail::quantity_names;
  using Kind = Quantity::Kind;
  const std::size_t colon = text.find(':');
  const std::string_view name = text.substr(0, colon);
  const auto* const found = std::ranges::find(quantity_names, name);
  Quantity quantity{static_cast<Kind>(found - quantity_names.begin())};
  if (found != quantity_names.end() && quantity.kind == Kind::quantile) {
    const std::optional<double> probability = detail::parse_number(text.substr(colon + 1), '.');
    if (!probability) {
      throw InputError(fmt::format("the type {} needs a probability, as in quantile:0.9",
                                   detail::in_quotes(text)));
    }
    detail::check_probability(*probability);
    quantity.probability = *probability;
  } else if (found == quantity_names.end() || name != text) {
    const std::vector<std::string> known(quantity_names.begin(), quantity_names.end());
    throw InputError(
        fmt::format("the type {} is none of mean, variance, latent-mean, quantile:P, cdf, "
                    "log-density, linear-predictor and draw{}",
                    detail::in_quotes(text), detail::suggestion(name, known)));
  }
  return quantity;
}

Predictions predict(const Model& model, const Family& family, const Table& table,
                    const PredictOptions& options) {
  return detail::TableRows(table.cells(), model).predict(model.fit, family, options);
}

std::vector<std::string> column_names(const Model& model) {
  std::vector<std::string> names = model.fit.covariates;
  std::set<std::string_view> products;
  std::set<std::string_view> known(model.fit.covariates.begin(), model.fit.covariates.end());
  for (const Product& product : model.coding.products) {
    products.insert(product.name);
    std::ranges::copy_if(product.covariates, std::back_inserter(names),
                         [&](const std::string& name) { return known.insert(name).second; });
  }
  std::erase_if(names, [&](const std::string& name) { return products.contains(name); });
  for (const Factor& factor : model.coding.factors) {
    for (const std::string& indicator : factor.indicators) {
      std::erase(names, indicator);
    }
    names.push_back(factor.column);
  }
  if (model.fit.family.dimension > 1) {
    names.insert(names.end(), model.fit.responses.begin(), model.fit.responses.end());
  } else {
    names.push_back(model.fit.response);
  }
  if (model.fit.response_is_mean) {
    names.push_back(model.coding.weights);
  }
  if (!model.coding.offset.empty()) {
    names.push_back(model.coding.offset);
  }
  return names;
}

std::string to_csv(const Predictions& predictions) {
  std::string text = detail::join(detail::written(predictions.names, detail::csv_text), ",") + '\n';
  for (const auto& row : predictions.values.rowwise()) {
    text += detail::join(detail::written(row, detail::csv_number), ",") + '\n';
  }
  return text;
}

}  // namespace helars
