#include <helars/io/columns.hpp>

#include <fmt/core.h>
#include <algorithm>
#include <cmath>
#include <helars/core/detail/parallel.hpp>
#include <helars/core/detail/text.hpp>
#include <helars/core/errors.hpp>
#include <set>

#include "column_terms.hpp"
#include "grouping.hpp"
#include "levels.hpp"

namespace helars {
namespace detail {
namespace {

Eigen::Index common_length(std::span<const Column> columns) {
  for (const Column& column : columns) {
    if (column.values.size() != columns.front().values.size()) {
      throw InputError(fmt::format("column {} has {}, and column {} has {}; give all the same rows",
                                   in_quotes(column.name), count_of(column.values.size(), "value"),
                                   in_quotes(columns.front().name), columns.front().values.size()));
    }
  }
  return columns.empty() ? 0 : columns.front().values.size();
}

// The words of a factor, or the distinct numbers of another column, and each row's among them.
Labels labels_of(const Column& column) {
  Labels labels{column.levels, {}};
  std::map<double, int> numbers;
  for (const double value : column.values) {
    if (std::isnan(value)) {
      labels.codes.push_back(-1);
    } else if (column.levels.empty()) {
      const auto [entry, is_new] = numbers.try_emplace(value, numbers.size());
      if (is_new) {
        labels.words.push_back(fmt::format("{}", value));
      }
      labels.codes.push_back(entry->second);
    } else if (value >= 0 && value < std::ssize(column.levels) && value == std::floor(value)) {
      labels.codes.push_back(static_cast<int>(value));
    } else {
      throw InputError(fmt::format("column {} has {}, and the value {} is the place of none",
                                   in_quotes(column.name), count_of(column.levels.size(), "level"),
                                   value));
    }
  }
  return labels;
}

// A column of the target for each level after the first. A missing level gives NaN.
void write_indicators(const std::vector<int>& levels, Eigen::Ref<Eigen::MatrixXd> target) {
  target.setZero();
  for (Eigen::Index i = 0; i < target.rows(); ++i) {
    if (levels[i] < 0) {
      target.row(i).setConstant(NAN);
    } else if (levels[i] > 0) {
      target(i, levels[i] - 1) = 1;
    }
  }
}

void copy_terms(std::span<const Column> columns, const std::vector<ColumnTerm>& terms,
                Eigen::MatrixXd& target) {
  // The columns of a matrix that is stored by rows share their cache lines within a block.
  constexpr Eigen::Index block = 512;
  for (Eigen::Index first = 0; first < target.rows(); first += block) {
    check_stop();
    const Eigen::Index rows = std::min(block, target.rows() - first);
    for (Eigen::Index j = 0; const ColumnTerm& term : terms) {
      if (!term.is_factor()) {
        target.col(j).segment(first, rows) = columns[term.column].values.segment(first, rows);
      } else if (first == 0) {
        write_indicators(term.levels.codes, target.middleCols(j, std::ssize(term.covariates)));
      }
      j += std::ssize(term.covariates);
    }
  }
}

std::vector<int> levels_as_fitted(const Column& column, const Factor& factor) {
  Labels labels = labels_of(column);
  const std::vector<int> matches = match_levels(labels.words, factor.levels, column.levels.empty());
  for (std::size_t row = 0; int& code : labels.codes) {
    ++row;
    if (code >= 0 && matches[code] < 0) {
      throw InputError(fmt::format("row {} of column {} is {}, and the levels in the fit were {}",
                                   row, in_quotes(column.name), in_quotes(labels.words[code]),
                                   list_of(factor.levels, most_levels_listed)));
    }
    code = code < 0 ? code : matches[code];
  }
  return labels.codes;
}

}  // namespace
}  // namespace detail

Design make_design(std::span<const Column> columns, const Roles& roles) {
  detail::Cells cells;
  cells.source = "the table";
  std::vector<detail::ColumnTerm> terms;
  for (const Column& column : columns) {
    terms.push_back(
        {terms.size(), column.levels.empty() ? detail::Labels() : detail::labels_of(column), {}});
    cells.names.push_back(column.name);
  }
  Design design;
  detail::describe_terms(cells, terms, roles, design);
  design.data.covariates.resize(detail::common_length(columns),
                                std::ssize(design.data.names) + std::ssize(design.coding.products));
  detail::copy_terms(columns, terms, design.data.covariates);
  detail::add_products(design.coding.products, design.data);
  return design;
}

NewData make_new_data(std::span<const Column> columns, const Coding& coding) {
  Dataset data;
  std::vector<detail::ColumnTerm> terms;
  for (std::size_t j = 0; j < columns.size(); ++j) {
    const auto factor = std::ranges::find(coding.factors, columns[j].name, &Factor::column);
    if (factor != coding.factors.end()) {
      terms.push_back(
          {j, {factor->levels, detail::levels_as_fitted(columns[j], *factor)}, factor->indicators});
    } else if (columns[j].levels.empty()) {
      terms.push_back({j, {}, {columns[j].name}});
    } else {
      continue;
    }
    std::ranges::copy(terms.back().covariates, std::back_inserter(data.names));
  }
  const std::set<std::string> known(data.names.begin(), data.names.end());
  std::vector<Product> products;
  std::ranges::copy_if(coding.products, std::back_inserter(products), [&](const Product& product) {
    return !known.contains(product.name) && known.contains(product.covariates[0]) &&
           known.contains(product.covariates[1]);
  });
  data.covariates.resize(detail::common_length(columns),
                         std::ssize(data.names) + std::ssize(products));
  detail::copy_terms(columns, terms, data.covariates);
  detail::add_products(products, data);
  return {std::move(data.covariates), std::move(data.names)};
}

}  // namespace helars
