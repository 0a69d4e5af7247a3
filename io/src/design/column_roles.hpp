#pragma once

#include <helars/io/design.hpp>
#include <optional>
#include <vector>

#include "table/cells.hpp"

namespace helars::detail {

/// Roles, with each name resolved to the index of its column.
struct ColumnRoles {
  std::vector<std::size_t> responses;
  std::optional<std::size_t> weights;
  std::optional<std::size_t> offset;
  std::vector<std::size_t> covariates;  ///< Increasing.
  std::vector<bool> declared_factor;    ///< For each column of the table.

  /// Every column in use, once, in the order of the table.
  std::vector<std::size_t> in_use() const;
};

/// The roles with each column's name in the letter case of the table, and with the one response in
/// `responses` too.
Roles spelled_as_in(const Cells& cells, Roles roles);

/// Throws InputError for a name that no column has or that two have, and for roles that conflict.
ColumnRoles resolve_roles(const Cells& cells, const Roles& roles);

}  // namespace helars::detail
