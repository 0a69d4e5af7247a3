#pragma once

#include <array>
#include <map>
#include <memory>
#include <optional>
#include <span>
#include <string>
#include <vector>

namespace helars::detail {

/// How the numbers of a column use one decimal mark.
struct MarkUse {
  int row = -1;          ///< Of a number that has the mark; negative if there is none.
  std::string spelling;  ///< That number as the file has it.
  bool certain = false;  ///< Whether it could not be a whole number with thousands.

  /// Which rows have the mark, as long as none is certain.
  std::vector<bool> doubtful_rows;
};

struct BlockColumn {
  /// If any cell is a word, all are kept as text, and their values are indices into this list.
  std::vector<std::string> words;

  std::array<MarkUse, 2> marks;  ///< In the order of decimal_marks.
  bool has_missing = false;
};

/// The rows of a chunk of the file.
struct RowBlock {
  std::unique_ptr<double[]> values;  ///< Column by column, with NaN for a missing cell.
  std::size_t capacity = 0;          ///< The rows that each column has room for.

  /// Only those with words, a missing cell or a decimal mark that earlier blocks leave in doubt. In
  /// a wide table they would otherwise take more room than the values.
  std::map<std::size_t, BlockColumn> columns;

  std::vector<int> lines;   ///< Where each row starts, counted from first_line.
  std::vector<bool> empty;  ///< Whether each row is nothing but separators.
  std::string recoded;      ///< The first word that was not UTF-8, if there is one.
  long first_line = 0;
  long first_row = 0;

  int rows() const { return static_cast<int>(lines.size()); }
  double& value(std::size_t row, std::size_t j) const { return values[j * capacity + row]; }
  std::span<double> column(std::size_t j) const { return {&value(0, j), lines.size()}; }

  const BlockColumn& notes(std::size_t j) const {
    static const BlockColumn plain;
    const auto found = columns.find(j);
    return found == columns.end() ? plain : found->second;
  }
};

/// The contents of a Table.
struct Cells {
  std::string source;
  std::vector<std::string> names;
  long header_line = 1;
  std::optional<char> decimal_mark;  ///< The one that the user gave.
  std::vector<RowBlock> blocks;      ///< None is without rows.
  long rows = 0;
  std::vector<std::string> warnings;
};

}  // namespace helars::detail
