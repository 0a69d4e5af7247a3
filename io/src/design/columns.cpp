#include "columns.hpp"

#include <fmt/core.h>
#include <algorithm>
#include <cmath>
#include <helars/core/detail/suggest.hpp>
#include <helars/core/detail/text.hpp>
#include <helars/core/errors.hpp>
#include <helars/io/detail/text.hpp>
#include <unordered_map>

#include "table/names.hpp"

namespace helars::detail {

std::size_t find_column(const Cells& cells, const std::string& name, std::string_view purpose) {
  const std::vector<std::string>& names = cells.names;
  const std::vector<std::size_t> found = find_name(names, name);
  if (found.empty()) {
    const std::string hint = suggestion(name, names);
    throw InputError(
        fmt::format("{} has no column {} for {}{}", cells.source, in_quotes(name), purpose,
                    hint.empty() ? fmt::format("; its header, on line {}, has {}",
                                               cells.header_line, list_of(names, most_names_listed))
                                 : hint));
  }
  if (found.size() > 1 && names[found[0]] != names[found[1]]) {
    throw InputError(fmt::format(
        "{} has no column {} for {}, and both {} and {} match it but for letter case; give the "
        "exact name",
        cells.source, in_quotes(name), purpose, in_quotes(names[found[0]]),
        in_quotes(names[found[1]])));
  }
  if (found.size() > 1) {
    throw InputError(
        fmt::format("{}, line {}: the name {} is a duplicate, in columns {} and {}; rename one",
                    cells.source, cells.header_line, in_quotes(name), found[0] + 1, found[1] + 1));
  }
  return found.front();
}

long line_of(const Cells& cells, long row) {
  const RowBlock& block =
      *std::prev(std::ranges::upper_bound(cells.blocks, row, {}, &RowBlock::first_row));
  return block.first_line + block.lines[row - block.first_row];
}

std::string place_of(const Cells& cells, long row, std::size_t column) {
  return fmt::format("{}, line {}, column {}", cells.source, line_of(cells, row),
                     in_quotes(cells.names[column]));
}

std::string place_of(const Cells& cells, std::size_t column) {
  return fmt::format("{}, column {}", cells.source, in_quotes(cells.names[column]));
}

bool has_words(const Cells& cells, std::size_t column) {
  return std::ranges::any_of(
      cells.blocks, [column](const RowBlock& block) { return !block.notes(column).words.empty(); });
}

bool is_vacant(const Cells& cells, std::size_t column) {
  return std::ranges::all_of(cells.blocks, [column](const RowBlock& block) {
    return block.notes(column).has_missing &&
           std::ranges::all_of(block.column(column),
                               [](double value) { return std::isnan(value); });
  });
}

Labels read_labels(const Cells& cells, std::size_t column) {
  Labels labels;
  labels.codes.reserve(cells.rows);
  std::unordered_map<std::string, int> indices;
  const auto code_of = [&](const std::string& word) {
    const auto [entry, is_new] = indices.try_emplace(word, static_cast<int>(labels.words.size()));
    if (is_new) {
      labels.words.push_back(word);
    }
    return entry->second;
  };
  for (const RowBlock& block : cells.blocks) {
    std::vector<int> codes;
    for (const std::string& word : block.notes(column).words) {
      codes.push_back(code_of(word));
    }
    for (const double value : block.column(column)) {
      if (std::isnan(value)) {
        labels.codes.push_back(-1);
      } else {
        labels.codes.push_back(codes.empty() ? code_of(csv_number(value))
                                             : codes[static_cast<int>(value)]);
      }
    }
  }
  return labels;
}

}  // namespace helars::detail
