#include "step_table.hpp"

#include <fmt/core.h>
#include <algorithm>
#include <helars/core/detail/text.hpp>
#include <helars/io/detail/text_table.hpp>

#include "path_summary.hpp"

namespace helars::detail {
namespace {

// With this many covariates in each table, and names this wide, a report fits one screen.
constexpr std::size_t screen_rows = 12;
constexpr std::size_t screen_name_width = 22;
constexpr std::size_t full_name_width = 1000;

// Hiding this many rows or fewer saves nothing, since the dots and the note take their place.
constexpr std::size_t rows_not_worth_hiding = 3;

class StepTable {
 public:
  StepTable(const Fit& fit, ReportSize size)
      : fit_(fit),
        size_(size),
        criterion_(fit.selected ? fit.selected->criterion : Criterion::none),
        last_step_(static_cast<int>(fit.steps.size()) - 1) {}

  std::string ranking() const {
    TextTable table({{"rank"},
                     {std::string(ranked_noun(fit_)), Align::left},
                     {"step"},
                     {"divergence"},
                     {measure_heading()},
                     {"", Align::left}});
    std::vector<Line> lines;
    for (int k = last_step_; k >= 0; --k) {
      const bool empty = k == last_step_;
      lines.push_back({k,
                       {empty ? "" : std::to_string(last_step_ - k),
                        empty ? "(none)" : abbreviate(fit_.order[k], size_.name_width),
                        std::to_string(k), fixed(fit_.steps[k].divergence, 2)}});
    }
    const std::size_t hidden = add_lines(std::move(lines), table);
    return fmt::format(
               "\nRanking, most important first. Each line's model has the {}s down to it.\n",
               ranked_noun(fit_)) +
           table.text(report_indent) + more_note(hidden, ranked_noun(fit_));
  }

  std::string lasso() const {
    TextTable table({{"step"},
                     {"change", Align::left},
                     {"lambda"},
                     {"size"},
                     {measure_heading()},
                     {"", Align::left}});
    const std::vector<std::vector<std::string>> changes = lasso_changes(fit_);
    const bool in_full = size_.name_width == full_name_width;
    std::vector<Line> lines;
    for (int k = 0; k <= last_step_; ++k) {
      if (k == 0 || !changes[k].empty() || !fit_.on_grid || in_full || is_marked(k)) {
        lines.push_back({k,
                         {std::to_string(k), in_full ? join(changes[k], ", ") : briefly(changes[k]),
                          fmt::format("{:.5g}", fit_.steps[k].lambda.value_or(0)),
                          std::to_string(std::ranges::count(fit_.in_model(k), true))}});
      }
    }
    const std::size_t unchanged = fit_.steps.size() - lines.size();
    const std::size_t hidden = add_lines(std::move(lines), table);
    const std::string steps =
        fit_.on_grid
            ? fmt::format("on a grid of {} values of lambda, not at its knots", fit_.steps.size())
            : "in " + count_of(fit_.steps.size(), "step");
    return '\n' + wrap("The path " + steps + ". Each line's model has the changes down to it.") +
           table.text(report_indent) + more_note(unchanged + hidden, "step");
  }

 private:
  struct Line {
    int step;
    std::vector<std::string> cells;
  };

  std::string briefly(const std::vector<std::string>& changes) const {
    if (std::string all = join(changes, " "); display_width(all) <= size_.name_width) {
      return all;
    }
    const std::string more =
        changes.size() > 1 ? fmt::format(" ({} more)", changes.size() - 1) : "";
    return abbreviate(changes.front(), size_.name_width - more.size()) + more;
  }

  bool is_marked(int step) const {
    return fit_.selected &&
           (step == fit_.selected->step || step == fit_.selected->one_standard_error_step);
  }

  // Adds the first lines, and those that were chosen or are next to the chosen one. Returns how
  // many it has left out.
  std::size_t add_lines(std::vector<Line> lines, TextTable& table) const {
    const auto is_shown = [&](std::size_t i) {
      if (lines.size() <= size_.most_rows + rows_not_worth_hiding + 1) {
        return true;
      }
      if (!fit_.selected) {
        return i <= 2 * size_.most_rows;
      }
      const auto chosen =
          std::ranges::find(lines, fit_.selected->step, &Line::step) - lines.begin();
      return i <= size_.most_rows || std::abs(static_cast<long>(i) - chosen) <= 1 ||
             is_marked(lines[i].step);
    };
    std::size_t hidden = 0;
    for (std::size_t i = 0; i < lines.size(); ++i) {
      if (is_shown(i)) {
        lines[i].cells.insert(lines[i].cells.end(),
                              {measure(lines[i].step), remark(lines[i].step)});
        table.add_row(lines[i].cells);
      } else if (hidden++ == 0 || is_shown(i - 1)) {
        table.add_row({"", "..."});
      }
    }
    return hidden;
  }

  std::string measure_heading() const {
    if (!fit_.selected) {
      return "log-likelihood";
    }
    const bool extended = fit_.extended_bic && criterion_ == Criterion::bic;
    return (extended ? "extended " : "") + criterion_label(criterion_);
  }

  std::string measure(int k) const {
    const Step& step = fit_.steps[k];
    if (criterion_ == Criterion::none) {
      return fixed(step.log_likelihood, 2);
    }
    const std::optional<double> value = criterion_value(step, criterion_);
    if (value && step.cross_validation && criterion_ == Criterion::cv) {
      return fixed(*value, 4) + " +- " + fixed(step.cross_validation->standard_error, 4);
    }
    return value ? fixed(*value, 2) : "none";
  }

  std::string remark(int step) const {
    std::vector<std::string> remarks;
    if (fit_.selected && step == fit_.selected->step) {
      remarks.emplace_back("<- suggested");
    }
    if (fit_.selected && step == fit_.selected->one_standard_error_step) {
      remarks.emplace_back(remarks.empty() ? "<- one s.e." : "one s.e.");
    }
    if (is_on_edge(fit_.steps[step])) {
      remarks.emplace_back("edge");
    }
    return list_of(remarks);
  }

  const Fit& fit_;
  ReportSize size_;
  Criterion criterion_;
  int last_step_;
};

}  // namespace

ReportSize::ReportSize(const Fit& fit, Detail detail)
    : most_rows(detail == Detail::all
                    ? std::max({fit.covariates.size(), fit.steps.size(), screen_rows})
                    : screen_rows),
      name_width(detail == Detail::all ? full_name_width : screen_name_width) {}

std::string step_table(const Fit& fit, ReportSize size) {
  if (fit.kept.size() == fit.covariates.size()) {
    return "\nThere is no covariate to rank.\n";
  }
  const StepTable table(fit, size);
  return fit.method == Method::lasso ? table.lasso() : table.ranking();
}

bool is_on_edge(const Step& step) {
  return step.on_boundary || (step.refit && step.refit->on_boundary);
}

std::string more_note(std::size_t hidden, std::string_view noun) {
  return hidden == 0 ? "" : fmt::format("  ({} not shown; see --all)\n", count_of(hidden, noun));
}

}  // namespace helars::detail
