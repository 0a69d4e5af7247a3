#include "block_parser.hpp"

#include <fast_float/fast_float.h>
#include <fmt/core.h>
#include <algorithm>
#include <cmath>
#include <helars/core/detail/text.hpp>
#include <helars/core/detail/unicode.hpp>
#include <limits>
#include <memory>
#include <unordered_map>

#include "cell_syntax.hpp"
#include "field_scanner.hpp"

namespace helars::detail {
namespace {

struct ColumnState {
  char mark = '.';       // The one last seen, which take_bare_number() tries.
  bool settled = false;  // Whether that mark is already known to be the decimal one.
  bool as_text = false;
  bool has_numbers = false;
  std::unordered_map<std::string, int> word_indices;
};

class BlockParser {
 public:
  BlockParser(std::string_view text, const TableLayout& layout, const TableOptions& options,
              const std::vector<bool>& as_text)
      : layout_(layout),
        options_(options),
        scanner_(text, layout.separator),
        states_(layout.names.size()),
        quick_(options.missing.empty() && options.decimal_mark != layout.separator) {
    // A row takes a line, and a byte for each field. One more is room for a row that fails.
    block_.capacity = std::min<long>(count_line_ends(text), text.size() / layout.fewest_fields) + 2;
    block_.values = std::make_unique_for_overwrite<double[]>(block_.capacity * states_.size());
    columns_.resize(states_.size());
    for (std::size_t j = 0; j < states_.size(); ++j) {
      states_[j].mark = options.decimal_mark.value_or('.');
      states_[j].settled = options.decimal_mark.has_value();
      states_[j].as_text = as_text[j];
    }
  }

  ParsedBlock parse() {
    while (!scanner_.at_end()) {
      const long line = scanner_.line();
      if (std::string fault = take_line(); !fault.empty()) {
        return {{}, {}, line, std::move(fault)};
      }
    }
    return {std::move(block_), std::move(columns_), scanner_.line(), ""};
  }

  // For each column, whether it has met both words and numbers.
  std::vector<bool> mixed_columns() const {
    std::vector<bool> mixed;
    mixed.reserve(states_.size());
    for (const ColumnState& state : states_) {
      mixed.push_back(state.has_numbers && !state.word_indices.empty());
    }
    return mixed;
  }

 private:
  bool is_row_length(std::size_t fields) const {
    return fields >= layout_.fewest_fields && fields <= layout_.most_fields;
  }

  // A line that starts with # but has the fields of a row is one: it may start with #N/A or #12.
  bool at_comment() const {
    if (!scanner_.rest().starts_with('#')) {
      return false;
    }
    FieldScanner ahead = scanner_;
    const std::size_t fields = ahead.take_record().size();
    if (ahead.met_open_quote() || ahead.line() > scanner_.line() + 1) {
      return false;  // Skipping it would put the quotes of the rows below in doubt.
    }
    const bool like_prose = layout_.separator == blanks || states_.size() == 1;
    return !is_row_length(fields) || (like_prose && scanner_.rest().starts_with("# "));
  }

  // The line that closes a table copied from Markdown.
  bool at_code_fence() const {
    const std::string_view rest = scanner_.rest();
    return rest.starts_with("```") && trim(rest) == "```";
  }

  std::string take_line() {
    scanner_.skip_blanks();
    if (scanner_.at_line_end() || at_comment() || at_code_fence()) {
      scanner_.skip_line();
      return "";
    }
    const std::string_view start = scanner_.rest();
    const long line = scanner_.line();
    std::size_t fields = 0;
    std::size_t filled = 0;
    do {
      const bool holds_text =
          fields < states_.size() ? take_cell(fields) : !scanner_.take_field().empty();
      ++fields;
      filled = holds_text ? fields : filled;
    } while (scanner_.next_field());

    if (scanner_.met_open_quote()) {
      const std::string field = FieldScanner(start, layout_.separator).take_record().back();
      return fmt::format("the quote in {} is never closed; close or remove it",
                         in_quotes(decode_cell(field)));
    }
    if (filled > 0 && (!is_row_length(fields) || filled > states_.size())) {
      return ragged_row(start, fields);
    }
    if (fields >= layout_.fewest_fields) {
      block_.lines.push_back(static_cast<int>(line));
      block_.empty.push_back(filled == 0);
    }
    return "";
  }

  std::string ragged_row(std::string_view start, std::size_t fields) const {
    const char* remedy = "give each row a cell for each column, with NA for a missing one";
    if (fields > states_.size()) {
      remedy = "name every column, and put quotes round a cell that holds the separator";
    } else if (layout_.separator == blanks) {
      remedy = "between spaces, a missing cell must be NA, and a name with a space needs quotes";
    }
    const std::string_view line = start.substr(0, start.find_first_of("\r\n"));
    return fmt::format("{} has {}, but the header on line {} has {}; {}",
                       in_quotes(decode_cell(line)), count_of(fields, "field"), layout_.header_line,
                       count_of(states_.size(), "column"), remedy);
  }

  // Returns whether the cell holds anything.
  bool take_cell(std::size_t j) {
    double& value = block_.value(block_.rows(), j);
    if (quick_ && !states_[j].as_text && take_bare_number(j, value)) {
      return true;
    }
    const std::string_view cell = scanner_.take_field();
    value = value_of(cell, j);
    return !cell.empty();
  }

  // Finds the end of the field by reading the number, which spares most cells a second pass.
  bool take_bare_number(std::size_t j, double& value) {
    ColumnState& state = states_[j];
    scanner_.skip_blanks();
    const std::string_view rest = scanner_.rest();
    const fast_float::parse_options format(fast_float::chars_format::general, state.mark);
    const auto [end, error] =
        fast_float::from_chars_advanced(rest.data(), rest.data() + rest.size(), value, format);
    if (error != std::errc() || !std::isfinite(value) || !scanner_.finish_field_at(end)) {
      return false;
    }
    state.has_numbers = true;
    if (!state.settled && std::find(rest.data(), end, state.mark) != end) {
      note_mark({rest.data(), end}, j);
    }
    return true;
  }

  double value_of(std::string_view cell, std::size_t j) {
    ColumnState& state = states_[j];
    BlockColumn& column = columns_[j];
    if (is_missing(cell, options_.missing)) {
      column.has_missing = true;
      return std::numeric_limits<double>::quiet_NaN();
    }
    if (const auto number = parse_number(cell, options_.decimal_mark); number && !state.as_text) {
      state.has_numbers = true;
      note_mark(cell, j);
      return *number;
    }
    const auto [entry, is_new] =
        state.word_indices.try_emplace(std::string(cell), static_cast<int>(column.words.size()));
    if (is_new) {
      column.words.push_back(decode_cell(cell));
      if (block_.recoded.empty() && !is_utf8(cell)) {
        block_.recoded = column.words.back();
      }
    }
    return entry->second;
  }

  void note_mark(std::string_view number, std::size_t j) {
    const std::size_t place = number.find_first_of(".,");
    if (place == std::string_view::npos || options_.decimal_mark) {
      return;
    }
    const char mark = number[place];
    MarkUse& use = columns_[j].marks[mark == decimal_marks[0] ? 0 : 1];
    if (!use.certain && (use.row < 0 || !could_be_thousands(number))) {
      use = {block_.rows(), std::string(number), !could_be_thousands(number), {}};
    }
    if (!use.certain) {
      use.doubtful_rows.resize(block_.rows());
      use.doubtful_rows.push_back(true);
    }
    if (mark != layout_.separator) {
      states_[j].mark = mark;
      states_[j].settled = use.certain;
    }
  }

  const TableLayout& layout_;
  const TableOptions& options_;
  FieldScanner scanner_;
  std::vector<ColumnState> states_;
  bool quick_;
  RowBlock block_;
  std::vector<BlockColumn> columns_;
};

}  // namespace

ParsedBlock parse_block(std::string_view text, const TableLayout& layout,
                        const TableOptions& options) {
  const std::vector<bool> none(layout.names.size());
  BlockParser parser(text, layout, options, none);
  ParsedBlock parsed = parser.parse();

  // Among words a number may be a label, such as 007, and must keep its spelling.
  const std::vector<bool> mixed = parser.mixed_columns();
  return mixed == none ? std::move(parsed) : BlockParser(text, layout, options, mixed).parse();
}

}  // namespace helars::detail
