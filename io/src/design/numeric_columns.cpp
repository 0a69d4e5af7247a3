#include "numeric_columns.hpp"

#include <fmt/core.h>
#include <algorithm>
#include <cmath>
#include <helars/core/detail/parallel.hpp>
#include <helars/core/detail/text.hpp>
#include <helars/core/errors.hpp>
#include <helars/io/detail/text.hpp>
#include <set>

#include "columns.hpp"
#include "table/amounts.hpp"
#include "table/cell_syntax.hpp"
#include "table/dates.hpp"
#include "table/names.hpp"

namespace helars::detail {
namespace {

// Indices into decimal_marks.
constexpr std::size_t point = 0;
constexpr std::size_t comma = 1;

// The first cell of some kind in a column, kept to decide on it and to quote in a message.
struct ExampleCell {
  std::string text;
  long row = -1;  // Negative if there is no such cell.
  std::size_t column = 0;

  explicit operator bool() const { return row >= 0; }

  void keep_first(const ExampleCell& cell) {
    if (!*this) {
      *this = cell;
    }
  }
};

// For each decimal mark.
using MarkExamples = std::array<ExampleCell, 2>;

// The ways in which the cells of one column write their numbers.
struct Survey {
  MarkExamples certain;   // A number only if this is the decimal mark, as 1,5 or 1.234,5.
  MarkExamples doubtful;  // With this mark as either kind of separator, as 1,234.
  ExampleCell with_unit;
  ExampleCell without_unit;  // Other than 0, which is the same in any unit.
  ExampleCell not_plain;
  std::string unit;
  bool unit_first = false;
  bool grouped = false;
  bool has_point = false;  // In a cell that was kept as a word.
};

[[noreturn]] void reject(const Cells& cells, const ExampleCell& cell, const ExampleCell& other,
                         std::string_view fault) {
  const std::string beside =
      other ? fmt::format(" beside {} on line {}", in_quotes(other.text), line_of(cells, other.row))
            : "";
  throw InputError(fmt::format("{}: {} is ambiguous{}: {}", place_of(cells, cell.row, cell.column),
                               in_quotes(cell.text), beside, fault));
}

bool first_row_lacks_numbers(const Cells& cells) {
  const RowBlock& block = cells.blocks.front();
  for (std::size_t j = 0; j < cells.names.size(); ++j) {
    const std::vector<std::string>& words = block.notes(j).words;
    const double code = block.value(0, j);
    if (!std::isnan(code) && (words.empty() || parse_amount(words[static_cast<int>(code)]))) {
      return false;
    }
  }
  return true;
}

[[noreturn]] void reject_word(const Cells& cells, const ExampleCell& cell) {
  const std::string place = place_of(cells, cell.row, cell.column);
  if (cell.text == uncomputed_formula) {
    throw InputError(place +
                     ": the workbook holds a formula but not its value; open it in a spreadsheet "
                     "program and save it");
  }
  if (looks_like_date(cell.text)) {
    throw InputError(fmt::format(
        "{}: {} looks like a date or a time, where a number is needed; give a number, such as the "
        "days since a start",
        place, in_quotes(cell.text)));
  }
  const std::string fault =
      fmt::format("{}: {} is not a finite number", place, in_quotes(cell.text));
  if (parse_amount(cell.text)) {
    throw InputError(fault + " with the mark that --decimal names; correct the cell or the option");
  }
  const bool below_header =
      cell.row == 0 && cells.names.size() > 1 && first_row_lacks_numbers(cells);
  throw InputError(fmt::format(
      "{}{}correct the cell, or see --missing (if it means no value), --factors and --exclude",
      fault,
      below_header ? ", nor is any cell of its line; remove a line of units or headings, " : "; "));
}

void survey_word(const Cells& cells, const ExampleCell& cell, Survey& survey) {
  const std::optional<Amount> amount = parse_amount(cell.text);
  if (!amount || (cells.decimal_mark && !amount->values[cells.decimal_mark == ','])) {
    reject_word(cells, cell);
  }
  const auto [by_point, by_comma] = amount->values;
  if (!by_point || !by_comma) {
    survey.certain[by_point ? point : comma].keep_first(cell);
  } else if (by_point != by_comma) {
    // The mark that it has makes it the smaller number.
    const bool has_point = std::abs(*by_point) < std::abs(*by_comma);
    survey.doubtful[has_point ? point : comma].keep_first(cell);
  }
  survey.grouped = survey.grouped || amount->grouped;
  survey.has_point = survey.has_point || cell.text.find('.') != std::string::npos;
  if (!survey.not_plain && !parse_number(cell.text, cells.decimal_mark)) {
    survey.not_plain = cell;
  }
  if (amount->unit.empty()) {
    if (by_point != 0 && by_comma != 0) {
      survey.without_unit.keep_first(cell);
    }
  } else if (!survey.with_unit) {
    survey.with_unit = cell;
    survey.unit = amount->unit;
    survey.unit_first = amount->unit_first;
  } else if (amount->unit != survey.unit) {
    reject(cells, cell, survey.with_unit,
           "their units differ; convert the column to one unit, or see --factors and --exclude");
  }
}

// Words are numbered as they first occur, so one pass meets each on its first row.
void survey_words(const Cells& cells, const RowBlock& block, std::size_t column, Survey& survey) {
  const std::vector<std::string>& words = block.notes(column).words;
  std::size_t next = 0;
  for (int i = 0; i < block.rows() && next < words.size(); ++i) {
    if (block.value(i, column) == next) {
      const std::string& word = words[next++];
      if (!means_no_number(word)) {
        survey_word(cells, {word, block.first_row + i, column}, survey);
      }
    }
  }
}

void survey_numbers(const RowBlock& block, std::size_t column, Survey& survey) {
  for (const std::size_t m : {point, comma}) {
    if (const MarkUse& use = block.notes(column).marks[m]; use.row >= 0) {
      (use.certain ? survey.certain : survey.doubtful)[m].keep_first(
          {use.spelling, block.first_row + use.row, column});
    }
  }
  for (int i = 0; i < block.rows() && !survey.without_unit; ++i) {
    if (const double value = block.value(i, column); std::abs(value) > 0) {
      survey.without_unit = {csv_number(value), block.first_row + i, column};
    }
  }
}

Survey survey_column(const Cells& cells, std::size_t column) {
  Survey survey;
  for (const RowBlock& block : cells.blocks) {
    if (block.notes(column).words.empty()) {
      survey_numbers(block, column, survey);
    } else {
      survey_words(cells, block, column, survey);
    }
  }
  if (is_ratio(survey.unit) && survey.without_unit) {
    reject(cells, survey.without_unit, survey.with_unit,
           fmt::format("it may be a fraction or lack its sign; write {} in every cell or in none",
                       survey.unit));
  }
  return survey;
}

// The decimal marks that the file's numbers show for certain.
struct FileMarks {
  MarkExamples in_use;
  MarkExamples anywhere;
};

FileMarks file_marks(const Cells& cells, const std::vector<Survey>& in_use) {
  FileMarks marks;
  const auto add = [](MarkExamples& examples, const Survey& survey) {
    examples[point].keep_first(survey.certain[point]);
    examples[comma].keep_first(survey.certain[comma]);
  };
  for (const Survey& survey : in_use) {
    add(marks.in_use, survey);
  }
  marks.anywhere = marks.in_use;
  for (std::size_t j = 0; j < cells.names.size(); ++j) {
    if (!has_words(cells, j) && !cells.names[j].empty()) {
      add(marks.anywhere, survey_column(cells, j));
    }
  }
  return marks;
}

// The decimal mark of a column whose only marks are doubtful, if the file or the unit tells it.
std::optional<std::size_t> mark_from_context(const Survey& survey, const FileMarks& file) {
  const bool shows_point = bool(file.anywhere[point]);
  const bool shows_comma = bool(file.anywhere[comma]);
  if (survey.unit_first && is_word_of(survey.unit, "$ US$ £ ¥ ₹ ₩")) {  // Written with a point.
    return shows_comma ? std::nullopt : std::optional(point);
  }
  if (!survey.unit.empty() && shows_point != shows_comma) {
    return shows_point ? point : comma;
  }
  if (is_currency(survey.unit)) {
    return std::nullopt;
  }
  if (survey.doubtful[point]) {
    return file.in_use[comma] ? std::nullopt : std::optional(point);
  }
  return shows_comma && !file.in_use[point] ? std::optional(comma) : std::nullopt;
}

std::size_t decimal_mark_of(const Cells& cells, const Survey& survey, const FileMarks& file) {
  constexpr std::string_view either =
      "it may have a decimal mark or a thousands separator; say --decimal point or --decimal comma";
  const MarkExamples& certain = survey.certain;
  const MarkExamples& doubtful = survey.doubtful;
  if (cells.decimal_mark) {
    return cells.decimal_mark == ',' ? comma : point;
  }
  if (certain[point] && certain[comma]) {
    reject(cells, certain[comma], certain[point],
           "a column cannot have both a decimal point and a decimal comma; correct the cell");
  }
  if (certain[point] || certain[comma]) {
    const std::size_t mark = certain[point] ? point : comma;
    if (doubtful[1 - mark] && !survey.grouped && survey.unit.empty()) {
      reject(cells, doubtful[1 - mark], certain[mark], either);
    }
    return mark;
  }
  if (doubtful[point] && doubtful[comma]) {
    reject(cells, doubtful[comma], doubtful[point], either);
  }
  if (!doubtful[point] && !doubtful[comma]) {
    return point;
  }
  const std::optional<std::size_t> mark = mark_from_context(survey, file);
  if (!mark) {
    const std::size_t seen = doubtful[point] ? point : comma;
    reject(cells, doubtful[seen], file.in_use[1 - seen], either);
  }
  return *mark;
}

double value_of(const std::string& word, std::size_t mark) {
  if (const std::optional<double> plain = parse_number(word, decimal_marks[mark])) {
    return *plain;
  }
  const std::optional<Amount> amount = parse_amount(word);
  return amount ? amount->values[mark].value_or(NAN) : NAN;
}

// The column and one of its cells with its value. A cell that could be read in two ways comes
// first.
std::string example_of(const Cells& cells, const Survey& survey, std::size_t mark) {
  ExampleCell cell = survey.doubtful[1 - mark];
  cell.keep_first(survey.doubtful[mark]);
  cell.keep_first(survey.not_plain);
  return fmt::format("{} ({} is {})", in_quotes(cells.names[cell.column]), in_quotes(cell.text),
                     csv_number(value_of(cell.text, mark)));
}

// Turns what the parser stored for a block's column into its numbers.
void convert(const BlockColumn& stored, std::size_t mark, std::span<double> values) {
  if (stored.words.empty()) {
    const std::vector<bool>& grouped = stored.marks[1 - mark].doubtful_rows;
    for (std::size_t i = 0; i < grouped.size(); ++i) {
      values[i] = grouped[i] ? std::round(1000 * values[i]) : values[i];
    }
    return;
  }
  std::vector<double> numbers;
  numbers.reserve(stored.words.size());
  for (const std::string& word : stored.words) {
    numbers.push_back(value_of(word, mark));
  }
  for (double& value : values) {
    value = std::isnan(value) ? value : numbers[static_cast<int>(value)];
  }
}

bool is_like_number(const std::string& word) {
  return parse_amount(word) || is_abbreviated_money(word);
}

// Whether the column has more different numbers than a rating from 1 to 10 has. It is then taken as
// numeric, however many words it has.
bool has_many_numbers(const Cells& cells, std::size_t column) {
  constexpr std::size_t most_numbers = 10;
  std::set<std::string> numbers;
  for (const RowBlock& block : cells.blocks) {
    const std::vector<std::string>& words = block.notes(column).words;
    const std::size_t count = words.empty() ? block.rows() : words.size();
    for (std::size_t i = 0; i < count && numbers.size() <= most_numbers; ++i) {
      std::string word = words.empty() ? csv_number(block.value(i, column)) : words[i];
      if (is_like_number(word)) {
        numbers.insert(std::move(word));
      }
    }
  }
  return numbers.size() > most_numbers;
}

}  // namespace

// Words must be the greater part both of the cells and of the different values, and few values may
// be numbers. That catches numbers of which most are missing under "?".
bool is_categorical(const Cells& cells, std::size_t column) {
  if (!has_words(cells, column) || has_many_numbers(cells, column)) {
    return false;
  }
  const Labels labels = read_labels(cells, column);
  std::vector<int> votes;
  long by_value = 0;
  bool has_categories = false;
  for (const std::string& word : labels.words) {
    if (word == uncomputed_formula) {
      return false;
    }
    votes.push_back(is_like_number(word) ? -1 : 1);
    by_value += votes.back();
    has_categories = has_categories || (votes.back() > 0 && !means_no_number(word));
  }
  long by_cell = 0;
  for (const int code : labels.codes) {
    by_cell += code < 0 ? 0 : votes[code];
  }
  const bool has_numbers = by_value < std::ssize(votes);
  return !has_numbers || (has_categories && by_value > 0 && by_cell > 0);
}

std::vector<NumericColumn> require_numbers(const Cells& cells, std::span<const std::size_t> columns,
                                           std::vector<std::string>& warnings) {
  std::vector<Survey> surveys;
  for (const std::size_t column : columns) {
    surveys.push_back(survey_column(cells, column));
  }
  const FileMarks file = file_marks(cells, surveys);
  std::vector<NumericColumn> numeric;
  std::vector<std::string> examples;
  for (std::size_t k = 0; k < columns.size(); ++k) {
    const Survey& survey = surveys[k];
    const std::size_t mark = decimal_mark_of(cells, survey, file);
    const bool assumed = mark == point && !cells.decimal_mark && !file.anywhere[point];
    numeric.push_back(
        {.index = columns[k],
         .mark = mark,
         .unit = survey.unit,
         .thousands_points = mark == comma && (survey.has_point || survey.doubtful[point]),
         .doubtful = assumed ? survey.doubtful[point].text : ""});
    if (survey.not_plain) {
      examples.push_back(example_of(cells, survey, mark));
    }
  }
  if (!examples.empty()) {
    warnings.push_back(fmt::format("read as the numbers shown: {} {}",
                                   examples.size() == 1 ? "column" : "columns",
                                   list_of(examples, most_names_listed)));
  }
  return numeric;
}

Eigen::VectorXd read_numbers(const Cells& cells, std::size_t column) {
  Eigen::VectorXd numbers(cells.rows);
  for (const RowBlock& block : cells.blocks) {
    std::ranges::copy(block.column(column), &numbers[block.first_row]);
  }
  return numbers;
}

Eigen::VectorXd read_numbers(const Cells& cells, const NumericColumn& column) {
  Eigen::VectorXd numbers = read_numbers(cells, column.index);
  for (const RowBlock& block : cells.blocks) {
    convert(block.notes(column.index), column.mark,
            {&numbers[block.first_row], block.lines.size()});
  }
  return numbers;
}

void store_numbers(Cells& cells, const NumericColumn& column) {
  std::vector<RowBlock*> noted;
  for (RowBlock& block : cells.blocks) {
    if (block.columns.contains(column.index)) {
      noted.push_back(&block);
    }
  }
  parallel_for(noted.size(), [&](std::ptrdiff_t b) {
    RowBlock& block = *noted[b];
    BlockColumn& stored = block.columns.at(column.index);
    convert(stored, column.mark, block.column(column.index));
    const bool has_missing =
        stored.has_missing || std::ranges::any_of(stored.words, means_no_number);
    stored = {.words = {}, .marks = {}, .has_missing = has_missing};
  });
}

}  // namespace helars::detail
