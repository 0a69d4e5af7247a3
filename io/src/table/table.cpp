#include <helars/io/table.hpp>

#include <fmt/core.h>
#include <algorithm>
#include <helars/core/detail/parallel.hpp>
#include <helars/core/detail/text.hpp>
#include <helars/core/errors.hpp>
#include <mutex>

#include "block_parser.hpp"
#include "cell_syntax.hpp"
#include "cells.hpp"
#include "field_scanner.hpp"
#include "files/limits.hpp"
#include "files/text_input.hpp"
#include "table_layout.hpp"
#include "workbook/workbook.hpp"

namespace helars {
namespace detail {
namespace {

// A chunk and its numbers stay in a core's cache.
constexpr std::size_t chunk_bytes = limits::megabyte;

// Faults and the limit on rows are checked after each round. This many chunks keep all cores busy.
constexpr std::size_t most_chunks_in_round = 128;

[[noreturn]] void line_too_long(const TextInput& input) {
  throw AccuracyError(fmt::format("{} has a line of more than {} MB, which is the limit",
                                  input.name(), limits::row_bytes / limits::megabyte));
}

// The start of the file for detect_layout(): a chunk or, if the lines are very long, enough for a
// title, the header and a few rows.
std::string read_start(TextInput& input) {
  constexpr long enough_lines = 8;
  std::string text;
  do {
    input.append_to(text, chunk_bytes);
  } while (!input.exhausted() && count_line_ends(text) < enough_lines &&
           text.size() <= limits::row_bytes);
  if (!input.exhausted() && count_line_ends(text) == 0) {
    line_too_long(input);
  }
  return text;
}

// Returns the rest of a file in chunks of whole records.
class ChunkReader {
 public:
  ChunkReader(TextInput& input, std::string start, char separator, std::size_t bytes)
      : input_(input), rest_(std::move(start)), separator_(separator), bytes_(bytes) {}

  bool exhausted() const { return failed_ || (input_.exhausted() && rest_.empty()); }

  std::string next() {
    failed_ = true;  // Stays so if reading throws, so that no other thread reads on.
    std::string text = std::move(rest_);
    std::size_t length = 0;
    while (length == 0 && !input_.exhausted() && text.size() <= limits::row_bytes + bytes_) {
      input_.append_to(text, bytes_);
      length = whole_records(text, separator_);
    }
    if (length == 0 && !input_.exhausted()) {
      FieldScanner scanner(text, separator_);
      do {
        scanner.take_field();
      } while (scanner.next_field());
      if (!scanner.met_open_quote()) {
        line_too_long(input_);
      }
      return text;  // The parser will report the quote, with its line.
    }
    length = input_.exhausted() ? text.size() : length;
    rest_ = text.substr(length);
    text.resize(length);
    failed_ = false;
    return text;
  }

 private:
  TextInput& input_;
  std::string rest_;
  char separator_;
  std::size_t bytes_;
  bool failed_ = false;
};

// Parses up to `count` chunks. The threads take turns to read, and parse side by side.
std::vector<ParsedBlock> parse_chunks(ChunkReader& chunks, std::size_t count,
                                      const TableLayout& layout, const TableOptions& options) {
  std::vector<ParsedBlock> parsed(count);
  std::mutex reading;
  std::size_t taken = 0;
  parallel_for(count, [&](std::ptrdiff_t /*task*/) {
    std::unique_lock lock(reading);
    if (!chunks.exhausted()) {
      ParsedBlock& result = parsed[taken++];
      const std::string text = chunks.next();
      lock.unlock();
      result = parse_block(text, layout, options);
    }
  });
  return parsed;
}

// For each column, whether a block has shown each decimal mark for certain.
using ShownMarks = std::vector<std::array<bool, 2>>;

void keep_what_tells(ParsedBlock& parsed, ShownMarks& shown) {
  for (std::size_t j = 0; j < parsed.columns.size(); ++j) {
    BlockColumn& column = parsed.columns[j];
    bool tells = !column.words.empty() || column.has_missing;
    for (std::size_t m = 0; m < column.marks.size(); ++m) {
      tells = tells || (column.marks[m].row >= 0 && !shown[j][m]);
      shown[j][m] = shown[j][m] || column.marks[m].certain;
    }
    if (tells) {
      parsed.block.columns.emplace_hint(parsed.block.columns.end(), j, std::move(column));
    }
  }
}

void append_block(Cells& cells, ParsedBlock parsed, long& line) {
  parsed.block.first_line = line;
  parsed.block.first_row = cells.rows;
  line += parsed.lines;
  if (!parsed.fault.empty()) {
    throw InputError(fmt::format("{}, line {}: {}", cells.source, line, parsed.fault));
  }
  cells.rows += parsed.block.rows();
  if (cells.rows > limits::rows) {
    throw AccuracyError(fmt::format("{} has more than {} rows, which is the limit; use a sample",
                                    cells.source, limits::rows));
  }
  if (parsed.block.rows() > 0) {
    cells.blocks.push_back(std::move(parsed.block));
  }
}

// No file says which code page it has, so the user is shown a word as Windows-1252 reads it.
void warn_of_code_page(Cells& cells, std::string example) {
  for (const RowBlock& block : cells.blocks) {
    example = example.empty() ? block.recoded : example;
  }
  if (!example.empty()) {
    cells.warnings.push_back(fmt::format(
        "{} is not UTF-8 and is read as Windows-1252, which gives {}; if that is garbled, save the "
        "file as UTF-8",
        cells.source, in_quotes(example)));
  }
}

Table read_text(ByteInput& bytes, const TableOptions& options) {
  TextInput input(bytes);
  const ThreadLimit limit(options.threads);
  if (options.decimal_mark && std::ranges::count(decimal_marks, *options.decimal_mark) == 0) {
    throw InputError("the decimal mark must be a point or a comma");
  }
  std::string start = read_start(input);
  const std::size_t whole_lines = input.exhausted() ? start.size() : start.find_last_of("\r\n") + 1;
  TableLayout layout =
      detect_layout(std::string_view(start).substr(0, whole_lines), input.name(), options);
  start.erase(0, layout.first_byte);

  auto cells = std::make_unique<Cells>();
  cells->source = input.name();
  cells->names = layout.names;
  cells->header_line = layout.header_line;
  cells->decimal_mark = options.decimal_mark;
  cells->warnings = std::move(layout.warnings);

  // In a wide table a chunk grows to hold some ten rows, and a round shrinks to a few chunks, since
  // each has notes on every column until the round ends.
  constexpr std::size_t bytes_per_column = 200;
  constexpr std::size_t notes_in_round = 40'000;
  const std::size_t width = std::max<std::size_t>(layout.names.size(), 1);
  const std::size_t chunks_in_round =
      input.exhausted() ? 1
                        : std::clamp<std::size_t>(notes_in_round / width, 2, most_chunks_in_round);
  ChunkReader chunks(input, std::move(start), layout.separator,
                     std::max(chunk_bytes, bytes_per_column * width));
  ShownMarks shown(width);
  for (long line = layout.first_line; !chunks.exhausted();) {
    for (ParsedBlock& parsed : parse_chunks(chunks, chunks_in_round, layout, options)) {
      keep_what_tells(parsed, shown);
      append_block(*cells, std::move(parsed), line);
    }
  }
  warn_of_code_page(*cells, layout.recoded);
  return Table(std::move(cells));
}

// A sheet goes through the same reader as text, and so has the same rules for titles and cells.
Table read_cells(ByteInput& input, TableOptions options) {
  if (may_be_workbook(input.start())) {
    const Sheet sheet = read_sheet(input, options);
    ByteInput text(sheet.text, sheet.name);
    options.separator = '\t';
    return read_text(text, options);
  }
  if (!options.sheet.empty()) {
    throw InputError(input.name() + " is not an .xlsx workbook and has no sheets; remove --sheet");
  }
  try {
    return read_text(input, options);
  } catch (const InputError&) {
    input.verify();  // Damage to a packed file garbles its text before the checksum is reached.
    throw;
  }
}

}  // namespace
}  // namespace detail

Table::Table(std::unique_ptr<detail::Cells> cells) : cells_(std::move(cells)) {}
Table::Table(Table&& other) noexcept = default;
Table& Table::operator=(Table&& other) noexcept = default;
Table::~Table() = default;

const std::vector<std::string>& Table::names() const {
  return cells_->names;
}

long Table::rows() const {
  return cells_->rows;
}

const std::vector<std::string>& Table::warnings() const {
  return cells_->warnings;
}

Table read_table(const std::filesystem::path& path, const TableOptions& options) {
  detail::ByteInput input(path);
  return detail::read_cells(input, options);
}

Table parse_table(std::string_view bytes, const std::string& name, const TableOptions& options) {
  detail::ByteInput input(bytes, name);
  return detail::read_cells(input, options);
}

}  // namespace helars
