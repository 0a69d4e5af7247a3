#pragma once

#include <helars/io/report.hpp>
#include <string>

namespace helars::detail {

/// How much a text report shows.
struct ReportSize {
  ReportSize(const Fit& fit, Detail detail);

  std::size_t most_rows;  ///< Of covariates in each table.
  std::size_t name_width;
};

inline constexpr std::size_t report_indent = 2;

/// The steps of a path for a person to read, from the empty model on, below a sentence on them.
std::string step_table(const Fit& fit, ReportSize size);

/// Whether a step's estimate or its refit is on the edge of the parameter set.
bool is_on_edge(const Step& step);

/// The line below a table that leaves out so many of these things; empty for none.
std::string more_note(std::size_t hidden, std::string_view noun);

}  // namespace helars::detail
