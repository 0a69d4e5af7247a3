#include "column_terms.hpp"

#include <fmt/core.h>
#include <algorithm>
#include <cmath>
#include <helars/core/detail/memory.hpp>
#include <helars/core/detail/parallel.hpp>
#include <helars/core/detail/suggest.hpp>
#include <helars/core/detail/text.hpp>
#include <helars/core/errors.hpp>
#include <set>

#include "files/limits.hpp"
#include "levels.hpp"
#include "table/cell_syntax.hpp"
#include "table/dates.hpp"
#include "table/names.hpp"

namespace helars::detail {
namespace {

// A factor of one level gives a constant covariate, so that it is dropped like any other constant.
void name_term(ColumnTerm& term, const std::string& column, std::string_view joint) {
  term.covariates.clear();
  for (std::size_t level = 1; level < term.levels.words.size(); ++level) {
    term.covariates.push_back(fmt::format("{}{}{}", column, joint, term.levels.words[level]));
  }
  if (term.covariates.empty()) {
    term.covariates.push_back(column);
  }
}

std::multiset<std::string> all_covariates(const std::vector<ColumnTerm>& terms) {
  std::multiset<std::string> names;
  for (const ColumnTerm& term : terms) {
    names.insert(term.covariates.begin(), term.covariates.end());
  }
  return names;
}

void copy_block(const RowBlock& block, const std::vector<int>& rows,
                const std::vector<ColumnTerm>& terms, Eigen::Ref<Eigen::MatrixXd> target) {
  Eigen::Index j = 0;
  for (const ColumnTerm& term : terms) {
    if (term.is_factor()) {
      target.middleCols(j, term.covariates.size()).setZero();
      for (std::size_t i = 0; i < rows.size(); ++i) {
        if (const int level = term.levels.codes[block.first_row + rows[i]]; level > 0) {
          target(i, j + level - 1) = 1;
        }
      }
    } else {
      for (std::size_t i = 0; i < rows.size(); ++i) {
        target(i, j) = block.value(rows[i], term.column);
      }
    }
    j += term.covariates.size();
  }
}

}  // namespace

ColumnTerm factor_term(const Cells& cells, std::size_t column, const std::vector<bool>& rows,
                       bool declared, std::vector<std::string>& warnings) {
  ColumnTerm term{column, sorted_levels(read_labels(cells, column), rows), {}};
  const std::vector<std::string>& levels = term.levels.words;
  const std::size_t used = std::ranges::count(rows, true);
  const std::string& name = cells.names[column];
  // Text with nearly a value for each row identifies the rows, and would fit any response.
  constexpr double most_levels_per_row = 0.75;
  const bool mostly_distinct = levels.size() > 2 && levels.size() > most_levels_per_row * used;
  if (!declared && 2 * std::ranges::count_if(levels, looks_like_date) > std::ssize(levels)) {
    const std::string seen = fmt::format("column {} looks like dates or times ({})",
                                         in_quotes(name), list_of(levels, 2));
    constexpr std::string_view remedy =
        "give them as numbers, such as the days since a start, or name the column in --exclude or "
        "in --factors";
    if (mostly_distinct || levels.size() > limits::levels) {
      throw InputError(fmt::format("{}, {}; {}", cells.source, seen, remedy));
    }
    warnings.push_back(fmt::format("{} and is taken as a factor with {}; {}", seen,
                                   count_of(levels.size(), "level"), remedy));
  }
  if (!declared && mostly_distinct) {
    throw InputError(fmt::format(
        "{} is text with {} different values in {} rows ({}), too many for a factor; "
        "leave it out with --exclude {}, or insist with --factors",
        place_of(cells, column), levels.size(), used, list_of(levels, 3), in_quotes(name)));
  }
  if (levels.size() > limits::levels) {
    throw AccuracyError(fmt::format(
        "{} has {} levels, and the limit is {}; merge some, or leave it out with --exclude",
        place_of(cells, column), levels.size(), limits::levels));
  }
  if (const auto gap = std::ranges::find_if(levels, means_no_number); gap != levels.end()) {
    warnings.push_back(fmt::format(
        "column {0} is a factor, so {1} counts as a level; if it means no value, say --missing {1}",
        in_quotes(name), in_quotes(*gap)));
  }
  return term;
}

ColumnTerm numeric_term(const Cells& cells, std::size_t column,
                        std::vector<std::string>& warnings) {
  const bool all_dates = std::ranges::all_of(cells.blocks, [column](const RowBlock& block) {
    return std::ranges::all_of(block.column(column), [](double value) {
      return std::isnan(value) || has_digits_of_date(value);
    });
  });
  if (all_dates) {
    warnings.push_back(fmt::format(
        "column {} looks like dates of the form YYYYMMDD and is taken as numbers; for equal steps "
        "in time, give the days since a start",
        in_quotes(cells.names[column])));
  }
  return {column, {}, {}};
}

void name_covariates(const Cells& cells, std::vector<ColumnTerm>& terms) {
  for (ColumnTerm& term : terms) {
    name_term(term, cells.names[term.column], "");
  }
  const std::multiset<std::string> usual = all_covariates(terms);
  if (usual.size() > limits::covariates) {
    throw AccuracyError(fmt::format(
        "with the levels of its factors {} has {} covariates, and the limit is {}; use --exclude",
        cells.source, usual.size(), limits::covariates));
  }
  for (ColumnTerm& term : terms) {
    if (std::ranges::any_of(term.covariates, [&](auto& name) { return usual.count(name) > 1; })) {
      name_term(term, cells.names[term.column], "=");
    }
  }
  const std::multiset<std::string> names = all_covariates(terms);
  if (const auto twin = std::ranges::adjacent_find(names); twin != names.end()) {
    throw InputError(fmt::format("{}: two columns or levels give the name {}; rename one",
                                 cells.source, in_quotes(*twin)));
  }
}

std::vector<std::string> covariates_named(const Cells& cells, const std::vector<ColumnTerm>& terms,
                                          const std::vector<std::string>& names,
                                          std::string_view option) {
  std::vector<std::string> known;
  for (const ColumnTerm& term : terms) {
    known.push_back(cells.names[term.column]);
    known.insert(known.end(), term.covariates.begin(), term.covariates.end());
  }
  std::set<std::string> wanted;
  for (const std::string& name : names) {
    const std::string& spelled = *wanted.insert(spelled_as_in(known, name)).first;
    if (std::ranges::count(known, spelled) == 0) {
      const bool is_column = std::ranges::count(cells.names, name) > 0;
      known.insert(known.end(), cells.names.begin(), cells.names.end());
      throw InputError(fmt::format("{} has no column or level {} {}for {}{}", cells.source,
                                   in_quotes(name), is_column ? "among its covariates " : "",
                                   option, is_column ? "" : suggestion(name, known)));
    }
  }
  std::vector<std::string> found;
  for (const ColumnTerm& term : terms) {
    for (const std::string& name : term.covariates) {
      if (wanted.contains(cells.names[term.column]) || wanted.contains(name)) {
        found.push_back(name);
      }
    }
  }
  return found;
}

Eigen::MatrixXd take_covariates(Cells& cells, const std::vector<ColumnTerm>& terms,
                                const std::vector<bool>& rows, std::size_t spare) {
  std::vector<std::vector<int>> rows_of_block;
  std::vector<long> starts{0};
  for (const RowBlock& block : cells.blocks) {
    std::vector<int>& used = rows_of_block.emplace_back();
    for (int i = 0; i < block.rows(); ++i) {
      if (rows[block.first_row + i]) {
        used.push_back(i);
      }
    }
    starts.push_back(starts.back() + used.size());
  }

  const std::size_t count = all_covariates(terms).size() + spare;
  const bool is_wide = count > limits::covariates_of_any_length;
  if (is_wide && count * starts.back() > limits::cells_if_wider) {
    throw AccuracyError(fmt::format(
        "{} gives {} covariates in {}, and with more than {} the limit is {} cells; use --exclude",
        cells.source, count, count_of(starts.back(), "row"), limits::covariates_of_any_length,
        limits::cells_if_wider));
  }
  if (is_wide) {
    return_freed_memory();  // The notes on its columns were as large as its values.
  }
  Eigen::MatrixXd covariates(starts.back(), count);
  prefer_large_pages(covariates.data(), covariates.size() * sizeof(double));
  // Memory is returned after each round, so at most this many blocks are held twice.
  constexpr std::size_t blocks_in_round = 128;
  for (std::size_t first = 0; first < cells.blocks.size(); first += blocks_in_round) {
    parallel_for(std::min(blocks_in_round, cells.blocks.size() - first), [&](std::ptrdiff_t task) {
      const std::size_t b = first + task;
      copy_block(cells.blocks[b], rows_of_block[b], terms,
                 covariates.middleRows(starts[b], rows_of_block[b].size()));
      cells.blocks[b].values.reset();
    });
    if (cells.blocks.size() > blocks_in_round) {
      return_freed_memory();
    }
  }
  if (is_wide) {
    cells.blocks.clear();
    return_freed_memory();
  }
  return covariates;
}

}  // namespace helars::detail
