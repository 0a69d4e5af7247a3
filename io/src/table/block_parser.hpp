#pragma once

#include <helars/io/table.hpp>
#include <string>
#include <string_view>

#include "cells.hpp"
#include "table_layout.hpp"

namespace helars::detail {

struct ParsedBlock {
  RowBlock block;
  std::vector<BlockColumn> columns;  ///< All of them, of which the block has none yet.
  long lines = 0;     ///< The line ends passed, up to the faulty record if there is one.
  std::string fault;  ///< What is wrong with that record, and the remedy; empty if nothing is.
};

/// Reads whole records. Faults are returned, since only the caller can tell their line.
ParsedBlock parse_block(std::string_view text, const TableLayout& layout,
                        const TableOptions& options);

}  // namespace helars::detail
