#include "separation_text.hpp"

#include <fmt/format.h>
#include <algorithm>
#include <cctype>
#include <cmath>
#include <helars/core/detail/numbers.hpp>
#include <helars/core/detail/text.hpp>
#include <limits>
#include <set>

namespace helars::detail {
namespace {

// A message stays readable with this many causes.
constexpr std::size_t most_causes = 3;

// The names as one word for a shell, which the program then splits at commas outside double quotes.
std::string as_argument(const std::vector<std::string>& names) {
  std::string list;
  for (const std::string& name : names) {
    list += list.empty() ? "" : ",";
    list += name.find(',') == std::string::npos ? name : '"' + name + '"';
  }
  const auto plain = [](unsigned char c) {
    return std::isalnum(c) != 0 || c == '_' || c == '.' || c == ',' || c == '-';
  };
  if (std::ranges::all_of(list, plain)) {
    return list;
  }
  std::string quoted = "'";
  for (const char c : list) {
    quoted += c == '\'' ? std::string("'\\''") : std::string(1, c);
  }
  return quoted + "'";
}

// The middle of a gap, rounded to as few digits as keep it strictly inside.
double short_number_in(Interval gap) {
  const double middle = gap.low / 2 + gap.high / 2;
  for (int digits = 1; digits < std::numeric_limits<double>::digits10; ++digits) {
    const double rounded = std::strtod(fmt::format("{:.{}g}", middle, digits).c_str(), nullptr);
    if (gap.low < rounded && rounded < gap.high) {
      return rounded;
    }
  }
  return middle;
}

}  // namespace

bool SeparationText::add_if_separating(const Term& term) {
  if (term.is_interaction) {
    return false;
  }
  const std::string cause = term.factor != nullptr ? by_level(term) : by_threshold(term);
  if (cause.empty()) {
    return false;
  }
  causes_.push_back(cause);
  excluded_.push_back(term.name);
  only_levels_ = only_levels_ && term.factor != nullptr;
  return true;
}

std::string SeparationText::add(const Combination& cause) {
  std::vector<Term> terms = cause.terms;
  std::ranges::sort(terms, {}, &Term::columns);
  std::vector<std::string> names(terms.size());
  std::ranges::transform(terms, names.begin(), &Term::name);
  const std::string sum = "a linear combination of " + listed(names, "and");
  const std::string below = cause.upper ? "it is below" : sum + " is below a threshold";
  causes_.push_back(
      clauses(cause.lower ? below : "", cause.upper ? sum + " is above a threshold" : ""));
  only_levels_ = false;
  const auto interaction = std::ranges::find_if(cause.terms, &Term::is_interaction);
  return interaction == cause.terms.end() ? excluded_.emplace_back(cause.terms.front().name)
                                          : interactions_.emplace_back(interaction->name);
}

std::string SeparationText::message(bool complete) const {
  const std::size_t shown = std::min(causes_.size(), complete ? most_causes : 1);
  std::string text = fmt::format("separation: {}",
                                 fmt::join(causes_.begin(), causes_.begin() + shown, ". Also, "));
  if (!complete) {
    return text +
           ", so the likelihood has no maximum; other sets of columns separate the rows too, so "
           "add rows, or name fewer columns with --covariates";
  }
  if (shown < causes_.size()) {
    text += ". Other columns separate the rows too";
  }
  std::vector<std::string> remedies;
  if (!excluded_.empty()) {
    remedies.push_back("with --exclude " + as_argument(excluded_));
  }
  if (!interactions_.empty()) {
    remedies.push_back("without " + join(interactions_, ", ") + " among the interactions");
  }
  return fmt::format("{}, so the likelihood has no maximum; {}fit {}", text,
                     only_levels_ ? "remove those rows, merge such a level with another, or " : "",
                     join(remedies, " and "));
}

// A factor separates the rows if all rows of some level are at one end.
std::string SeparationText::by_level(const Term& term) const {
  const Factor& factor = *term.factor;
  std::vector<std::size_t> levels(rows_.count(), 0);
  for (const int j : term.columns) {
    const std::size_t level =
        std::ranges::find(factor.indicators, data_.names[j]) - factor.indicators.begin() + 1;
    for (Eigen::Index row = 0; row < rows_.count(); ++row) {
      levels[row] = data_.covariates(rows_.index[row], j) != 0 ? level : levels[row];
    }
  }
  std::vector<std::set<End>> seen(factor.levels.size());
  for (Eigen::Index row = 0; row < rows_.count(); ++row) {
    seen[levels[row]].insert(ends_[row]);
  }
  const auto rows_at = [&](End end) {
    std::vector<std::string> names;
    for (std::size_t level = 0; level < seen.size(); ++level) {
      if (seen[level] == std::set{end}) {
        names.push_back(factor.levels[level]);
      }
    }
    return names.empty() ? "" : fmt::format("{} is {}", term.name, listed(names, "or"));
  };
  return clauses(rows_at(End::lower), rows_at(End::upper));
}

// A number separates the rows if those below some value are all at one end, and those above it at
// the other.
std::string SeparationText::by_threshold(const Term& term) const {
  const auto x = [&](Eigen::Index a) { return data_.covariates(a, term.columns.front()); };
  Interval not_lower{infinity, -infinity};
  Interval not_upper = not_lower;
  for (Eigen::Index row = 0; row < rows_.count(); ++row) {
    const Interval point{x(rows_.index[row]), x(rows_.index[row])};
    not_lower = ends_[row] == End::lower ? not_lower : not_lower.hull(point);
    not_upper = ends_[row] == End::upper ? not_upper : not_upper.hull(point);
  }
  const Interval all = not_lower.hull(not_upper);
  const bool rising = not_upper.high <= not_lower.low;
  if (!rising && not_lower.high > not_upper.low) {
    return "";
  }
  const Interval gap =
      rising ? Interval{not_upper.high, not_lower.low} : Interval{not_lower.high, not_upper.low};
  const double threshold = gap.low == gap.high ? gap.low : short_number_in(gap);
  const bool two_values = std::ranges::all_of(
      rows_.index, [&](Eigen::Index a) { return x(a) == all.low || x(a) == all.high; });
  const auto rows_beyond = [&](double farthest, std::string_view side) {
    if (farthest == threshold) {
      return std::string();
    }
    return two_values ? fmt::format("{} is {}", term.name, farthest)
                      : fmt::format("{} is {} {}", term.name, side, threshold);
  };
  const std::string below = rows_beyond(all.low, "below");
  const std::string above = rows_beyond(all.high, "above");
  return rising ? clauses(below, above) : clauses(above, below);
}

std::string SeparationText::response_at(End end) const {
  std::set<double> values;
  for (Eigen::Index row = 0; row < rows_.count(); ++row) {
    if (ends_[row] == end) {
      values.insert(data_.response[rows_.index[row]]);
    }
  }
  std::vector<std::string> words;
  for (const double y : values) {
    const bool named = data_.response_levels.size() == 2 && (y == 0 || y == 1);
    words.push_back(named ? data_.response_levels[y == 0 ? 0 : 1] : fmt::format("{}", y));
  }
  return listed(words, "or");
}

// The sentence for the rows at each end, which these conditions describe. Either may be empty.
std::string SeparationText::clauses(const std::string& lower_rows,
                                    const std::string& upper_rows) const {
  std::string text;
  for (const End end : {End::upper, End::lower}) {
    if (const std::string& rows = end == End::upper ? upper_rows : lower_rows; !rows.empty()) {
      text += text.empty() ? data_.response_name + " is" : " and";
      text += fmt::format(" {} in every row where {}", response_at(end), rows);
    }
  }
  return text;
}

}  // namespace helars::detail
