#pragma once

#include <helars/dmodule/time_limit.hpp>
#include <map>
#include <optional>

namespace helars::dmodule {

/// Gaussian elimination over a field, on sparse rows whose sums are 0. Each is solved for its last
/// column.
template <class Number>
class Elimination {
 public:
  using Row = std::map<int, Number>;

  static void add(Row& row, int column, const Number& value) {
    const auto [place, is_new] = row.try_emplace(column, value);
    if (!is_new) {
      place->second = place->second + value;
    }
    if (place->second.is_zero()) {
      row.erase(place);
    }
  }

  /// Returns the column that the row determines, unless it follows from those before it.
  std::optional<int> insert(Row row) {
    row = reduced(row);
    if (row.empty()) {
      return std::nullopt;
    }
    const auto pivot = row.extract(std::prev(row.end()));
    for (auto& [column, value] : row) {
      value = -value / pivot.mapped();
    }
    solutions_.emplace(pivot.key(), std::move(row));
    return pivot.key();
  }

  /// The same combination in the columns that no row determines.
  Row reduced(const Row& row) {
    Row result;
    for (const auto& [column, value] : row) {
      TimeLimit::check();
      const auto found = solutions_.find(column);
      if (found == solutions_.end()) {
        add(result, column, value);
        continue;
      }
      found->second = reduced(found->second);
      for (const auto& [free, share] : found->second) {
        add(result, free, value * share);
      }
    }
    return result;
  }

 private:
  std::map<int, Row> solutions_;
};

}  // namespace helars::dmodule
