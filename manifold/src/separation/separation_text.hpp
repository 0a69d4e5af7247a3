#pragma once

#include <helars/manifold/dataset.hpp>
#include <string>
#include <vector>

#include "end_rows.hpp"

namespace helars::detail {

/// A column as the user knows it: a covariate, a factor with all of its indicators, or an
/// interaction.
struct Term {
  std::string name;
  std::vector<int> columns;  ///< Of the covariates.
  const Factor* factor = nullptr;
  double slope = 0;  ///< In a Combination, the size of its largest slope in the separator.
  bool is_interaction = false;
};

/// Terms that have a separator, steepest first, and the ends whose rows it picks out.
struct Combination {
  std::vector<Term> terms;
  bool lower = false;
  bool upper = false;
};

/// Tells of the causes of a separation in the user's words. Its arguments must outlive it.
class SeparationText {
 public:
  SeparationText(const Dataset& data, const Rows& rows, const std::vector<End>& ends)
      : data_(data), rows_(rows), ends_(ends) {}

  /// Adds a term as a cause if it separates the rows by itself, and says whether it does.
  bool add_if_separating(const Term& term);

  /// Adds a cause. Returns the term to leave out: its first interaction, or else its first.
  std::string add(const Combination& cause);

  bool empty() const { return causes_.empty(); }

  /// The causes and the remedy. They are `complete` if the other terms do not separate the rows.
  std::string message(bool complete) const;

 private:
  std::string by_level(const Term& term) const;
  std::string by_threshold(const Term& term) const;
  std::string response_at(End end) const;
  std::string clauses(const std::string& lower_rows, const std::string& upper_rows) const;

  const Dataset& data_;
  const Rows& rows_;
  const std::vector<End>& ends_;
  std::vector<std::string> causes_;
  std::vector<std::string> excluded_;  // Each cause has a column here, or an interaction below.
  std::vector<std::string> interactions_;
  bool only_levels_ = true;
};

}  // namespace helars::detail
