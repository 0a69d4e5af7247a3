#include <helars/io/design.hpp>

#include <fmt/core.h>
#include <algorithm>
#include <cmath>
#include <helars/core/detail/parallel.hpp>
#include <helars/core/detail/text.hpp>
#include <helars/core/errors.hpp>
#include <helars/manifold/detail/counts.hpp>
#include <helars/manifold/detail/vector_family.hpp>

#include "column_roles.hpp"
#include "column_terms.hpp"
#include "columns.hpp"
#include "grouping.hpp"
#include "levels.hpp"
#include "numeric_columns.hpp"
#include "table/cell_syntax.hpp"
#include "table/names.hpp"

namespace helars {
namespace detail {
namespace {

bool is_binary(const FamilyTraits& family) {
  return !family.is_vector() && family.discrete && family.support.low == 0 &&
         family.support.high == 1;
}

Eigen::VectorXd in_rows(const Eigen::VectorXd& values, const std::vector<bool>& rows) {
  Eigen::VectorXd chosen(std::ranges::count(rows, true));
  for (Eigen::Index i = 0, next = 0; i < values.size(); ++i) {
    if (rows[i]) {
      chosen[next++] = values[i];
    }
  }
  return chosen;
}

class DesignMaker {
 public:
  DesignMaker(Cells& cells, const Roles& roles, const Family& family)
      : cells_(cells),
        roles_(spelled_as_in(cells, roles)),
        family_(family),
        columns_(resolve_roles(cells, roles_)) {}

  Design make() {
    design_.warnings = cells_.warnings;
    design_.coding.weights = roles_.weights;
    design_.coding.offset = roles_.offset;
    classify_columns();
    choose_rows();
    warn_of_totals();
    read_response();
    if (columns_.weights) {
      design_.data.weights = in_rows(read_numbers(cells_, *columns_.weights), rows_);
    }
    if (columns_.offset) {
      design_.data.offset = in_rows(read_numbers(cells_, *columns_.offset), rows_);
    }
    read_covariates();
    design_.data.response_levels = design_.coding.response_levels;
    return std::move(design_);
  }

 private:
  void classify_columns() {
    if (cells_.rows == 0) {
      throw InputError(fmt::format("{} has a header, on line {}, but no rows of data below it",
                                   cells_.source, cells_.header_line));
    }
    categorical_.resize(cells_.names.size());
    std::vector<std::size_t> numeric;
    for (const std::size_t j : columns_.in_use()) {
      const bool is_response = std::ranges::count(columns_.responses, j) > 0;
      const bool may_be_text = j != columns_.weights && j != columns_.offset &&
                               (!is_response || is_binary(family_.traits()));
      categorical_[j] = (is_response && family_.traits().categorical) ||
                        (may_be_text && (columns_.declared_factor[j] || is_categorical(cells_, j)));
      if (!categorical_[j]) {
        numeric.push_back(j);
      }
    }
    for (const NumericColumn& column : require_numbers(cells_, numeric, design_.warnings)) {
      store_numbers(cells_, column);
      if (!column.unit.empty()) {
        design_.coding.units[cells_.names[column.index]] = column.unit;
      }
      if (column.thousands_points) {
        design_.coding.thousands_points.push_back(cells_.names[column.index]);
      }
    }
    for (const std::size_t j : columns_.in_use()) {
      if (is_vacant(cells_, j)) {
        const bool is_covariate = std::ranges::binary_search(columns_.covariates, j);
        throw InputError(
            fmt::format("{} has only missing values; fill it, or {}", place_of(cells_, j),
                        is_covariate ? "leave it out with --exclude" : "name another"));
      }
    }
  }

  void choose_rows() {
    for (const RowBlock& block : cells_.blocks) {
      rows_.insert(rows_.end(), block.empty.begin(), block.empty.end());
    }
    rows_.flip();
    if (columns_.weights) {
      drop_weightless_rows(*columns_.weights);
    }
    const std::size_t earlier_warnings = design_.warnings.size();
    drop_incomplete_rows();
    if (std::ranges::count(rows_, true) == 0) {
      throw NoEstimateError(fmt::format(
          "{} has too few rows: each has a missing value or a weight of 0{}", cells_.source,
          design_.warnings.size() == earlier_warnings ? "" : "; " + design_.warnings.back()));
    }
  }

  void drop_weightless_rows(std::size_t column) {
    const Eigen::VectorXd weights = read_numbers(cells_, column);
    for (long i = 0; i < cells_.rows; ++i) {
      if (weights[i] < 0) {
        throw InputError(fmt::format("{}: the weight {} is negative; weights must be 0 or more",
                                     place_of(cells_, i, column), weights[i]));
      }
      rows_[i] = rows_[i] && weights[i] != 0;
    }
  }

  void drop_incomplete_rows() {
    const std::vector<bool> wanted = rows_;
    std::vector<std::string> counts;
    for (const std::size_t j : columns_.in_use()) {
      long count = 0;
      for (const RowBlock& block : cells_.blocks) {
        const bool has_missing = block.notes(j).has_missing;
        for (int i = 0; has_missing && i < block.rows(); ++i) {
          if (wanted[block.first_row + i] && std::isnan(block.value(i, j))) {
            rows_[block.first_row + i] = false;
            ++count;
          }
        }
      }
      if (count > 0) {
        counts.push_back(fmt::format("{} ({})", cells_.names[j], count));
      }
    }
    if (!counts.empty()) {
      const long before = std::ranges::count(wanted, true);
      const long lost = before - std::ranges::count(rows_, true);
      design_.warnings.push_back(fmt::format("left out {} of {} for missing values in {}",
                                             count_of(lost, "row"), before,
                                             list_of(counts, most_names_listed)));
    }
  }

  // Spreadsheets often end in a row of sums, which would be read as data.
  void warn_of_totals() {
    const long last = rows_.rend() - std::find(rows_.rbegin(), rows_.rend(), true) - 1;
    const RowBlock& block = cells_.blocks.back();
    for (std::size_t j = 0; j < cells_.names.size() && last >= block.first_row; ++j) {
      const std::vector<std::string>& words = block.notes(j).words;
      const double code = block.value(last - block.first_row, j);
      if (words.empty() || std::isnan(code)) {
        continue;
      }
      const std::string& word = words[static_cast<int>(code)];
      if (is_word_of(word, "Total TOTAL total") || word == "Grand Total") {
        design_.warnings.push_back(
            fmt::format("{}: the last row says {} and is used as data; remove it if it is a sum",
                        place_of(cells_, last, j), in_quotes(word)));
      }
    }
  }

  Eigen::VectorXd class_response(std::size_t j) {
    const Labels levels = sorted_levels(read_labels(cells_, j), rows_);
    const std::string column = place_of(cells_, j);
    if (levels.words.size() == 1) {
      throw NoEstimateError(fmt::format("{}: the response is constant, {} in every row in use",
                                        column, in_quotes(levels.words.front())));
    }
    if (levels.words.size() > 2 && !family_.traits().categorical) {
      throw InputError(
          fmt::format("{}: a text response needs two values, and this has {} ({}); "
                      "correct or merge them, see --missing, or use the family multinomial",
                      column, levels.words.size(), list_of(levels.words)));
    }
    design_.coding.response_levels = levels.words;
    return Eigen::Map<const Eigen::VectorXi>(levels.codes.data(), cells_.rows).cast<double>();
  }

  void read_response() {
    const std::size_t column = columns_.responses.front();
    if (std::ssize(columns_.responses) != family_.traits().dimension) {
      throw InputError(fmt::format("there are {}, and the family {} was made for {}",
                                   count_of(columns_.responses.size(), "response"),
                                   family_.traits().name, family_.traits().dimension));
    }
    const Eigen::VectorXd response =
        categorical_[column] ? class_response(column) : read_numbers(cells_, column);
    design_.data.response_name = join(roles_.responses, ",");
    if (const VectorFamily* vector = VectorFamily::of(family_)) {
      return read_vector_response(*vector, response);
    }
    const auto taken = takes_responses(family_, response, columns_.weights.has_value());
    for (long i = 0; i < cells_.rows; ++i) {
      if (rows_[i] && !taken[i]) {
        const FamilyTraits& family = family_.traits();
        throw InputError(fmt::format(
            "{}: the response {} is outside the support of {}, the {} {} {} {}; correct the cell "
            "or choose another family{}",
            place_of(cells_, i, column), response[i], family.name,
            family.discrete ? "whole numbers from" : "numbers between", family.support.low,
            family.discrete ? "to" : "and", family.support.high,
            mean_response_hint(family, response[i])));
      }
    }
    design_.data.response = in_rows(response, rows_);
  }

  void read_vector_response(const VectorFamily& family, const Eigen::VectorXd& first) {
    Dataset& data = design_.data;
    Eigen::MatrixXd y(std::ranges::count(rows_, true), columns_.responses.size());
    for (Eigen::Index i = 0; i < y.cols(); ++i) {
      y.col(i) = in_rows(i == 0 ? first : read_numbers(cells_, columns_.responses[i]), rows_);
    }
    if (y.cols() == 1) {
      data.response = y;
    } else {
      data.responses = std::move(y);
      data.response_names = roles_.responses;
    }
    for (long i = 0, row = 0; i < cells_.rows && !family.traits().categorical; ++i) {
      if (const std::string fault =
              rows_[i] ? family.fault_in(data, data.observed().row(row++)) : "";
          !fault.empty()) {
        throw InputError(fmt::format("{}, line {}: {}", cells_.source, line_of(cells_, i), fault));
      }
    }
  }

  void read_covariates() {
    std::vector<ColumnTerm> terms;
    for (const std::size_t j : columns_.covariates) {
      terms.push_back(categorical_[j] ? factor_term(cells_, j, rows_, columns_.declared_factor[j],
                                                    design_.warnings)
                                      : numeric_term(cells_, j, design_.warnings));
    }
    describe_terms(cells_, terms, roles_, design_);
    for (const ColumnTerm& term : terms) {
      if (term.levels.words.size() > 1) {
        warn_of_levels(term);
      }
    }
    const std::vector<Product>& products = design_.coding.products;
    design_.data.covariates = take_covariates(cells_, terms, rows_, products.size());
    add_products(products, design_.data);
  }

  void warn_of_levels(const ColumnTerm& term) {
    const std::string& name = cells_.names[term.column];
    if (const auto alike = alike_levels(term.levels.words)) {
      design_.warnings.push_back(
          fmt::format("column {} has both {} and {}, which count as different levels",
                      in_quotes(name), in_quotes(alike->first), in_quotes(alike->second)));
    } else if (const std::vector<std::string> lone = lone_levels(term.levels, rows_);
               !lone.empty()) {
      design_.warnings.push_back(fmt::format("column {} has {} with only one row: {}",
                                             in_quotes(name), count_of(lone.size(), "level"),
                                             list_of(lone, most_levels_listed)));
    }
  }

  Cells& cells_;
  Roles roles_;
  const Family& family_;
  ColumnRoles columns_;
  std::vector<bool> categorical_;  // For each column of the table.
  std::vector<bool> rows_;         // Whether each row is in use.
  Design design_;
};

}  // namespace
}  // namespace detail

void Roles::suit(const FitOptions& options) {
  if (options.method == Method::lasso || options.screen) {
    centre_factors = true;
  } else if (options.hierarchical) {
    centre_factors = false;
  }
}

Design make_design(Table table, const Roles& roles, const Family& family, int threads) {
  const detail::ThreadLimit limit(threads);
  return detail::DesignMaker(table.cells(), roles, family).make();
}

}  // namespace helars
