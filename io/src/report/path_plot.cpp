#include <fmt/core.h>
#include <algorithm>
#include <helars/core/detail/text.hpp>
#include <helars/io/detail/svg.hpp>
#include <helars/io/report.hpp>

#include "graph_plot.hpp"
#include "path_summary.hpp"

namespace helars {
namespace detail::svg {
namespace {

constexpr double left_margin = 84;
constexpr double top_margin = 62;
constexpr double panel_width = 600;
constexpr double leader_width = 40;
constexpr double criterion_height = 130;
constexpr double panel_gap = 32;

// Past this many candidates, the less important are drawn in grey.
constexpr std::size_t most_coloured = 20;

// Past this many, the names are set smaller, so that the panel need not grow as much.
constexpr std::size_t most_large_labels = 30;

std::string across_title(const Fit& fit) {
  return fit.method == Method::lasso ? "sum of the sizes of the coefficients, over its maximum"
                                     : "divergence from the empty model, over its maximum";
}

// Where each step stands across the picture, from 0 to 1.
std::vector<double> step_positions(const Fit& fit) {
  const std::vector<int> places = fit.places();
  std::vector<double> values;
  for (const Step& step : fit.steps) {
    double& value = values.emplace_back(step.lambda ? 0 : step.divergence);
    for (int j = 0; step.lambda && j < std::ssize(places); ++j) {
      const bool kept = places[j] == std::ssize(fit.order);
      value += kept ? 0 : std::abs(step.estimate.coefficients[j] * fit.spreads[j]);
    }
  }
  const double largest = std::ranges::max(values);
  for (double& value : values) {
    value = largest > 0 ? value / largest : 1;
  }
  return values;
}

// For each of the ranked covariates the rank of its candidate. Each kept one has its own.
std::vector<std::size_t> candidate_ranks(const Fit& fit, const std::vector<std::size_t>& ranked) {
  const std::vector<int> places = fit.places();
  std::vector<std::size_t> ranks(ranked.size());
  for (std::size_t i = 1; i < ranked.size(); ++i) {
    const int place = places[ranked[i]];
    ranks[i] =
        ranks[i - 1] + (place == places[ranked[i - 1]] && place < std::ssize(fit.order) ? 0 : 1);
  }
  return ranks;
}

double error_bar(const Step& step, Criterion criterion) {
  const bool has_bar = criterion == Criterion::cv && step.cross_validation;
  return has_bar ? step.cross_validation->standard_error : 0;
}

// Near a perfect fit a lasso's coefficients grow without bound, and would squeeze the steps that
// matter into the margin. Its picture therefore ends with the last step that is refitted or chosen.
Fit part_to_draw(Fit fit) {
  if (fit.method != Method::lasso || !fit.selected) {
    return fit;
  }
  while (!fit.steps.back().refit && std::ssize(fit.steps) > fit.selected->step + 1) {
    fit.steps.pop_back();
  }
  const std::vector<int> places = fit.places();
  auto first_place = std::ssize(fit.order);
  for (const Step& step : fit.steps) {
    for (int j = 0; j < std::ssize(places); ++j) {
      if (step.estimate.coefficients[j] != 0 && places[j] >= 0) {
        first_place = std::min<long>(first_place, places[j]);
      }
    }
  }
  fit.order.erase(fit.order.begin(), fit.order.begin() + first_place);
  return fit;
}

class PathPlot {
 public:
  PathPlot(const Fit& fit, std::size_t whole_length)
      : fit_(fit),
        whole_length_(whole_length),
        positions_(step_positions(fit)),
        ranked_(by_importance(fit)),
        ranks_(candidate_ranks(fit, ranked_)),
        chosen_(fit.selected ? fit.in_model(fit.selected->step)
                             : std::vector<bool>(fit.covariates.size())),
        named_(ranks_to_name()),
        label_size_(named_.size() <= most_large_labels ? 12 : 9),
        panel_(coefficient_panel()),
        canvas_(width(),
                panel_.box.bottom() + 56 + (fit.selected ? criterion_height + panel_gap : 0),
                title()) {}

  std::string draw() {
    canvas_.text({left_margin, 22}, title(), {.size = 15, .bold = true});
    panel_.draw_axes(canvas_);
    canvas_.line(panel_.at(panel_.x.low, 0), panel_.at(panel_.x.high, 0), {.color = grey});
    if (fit_.selected) {
      draw_criterion(*fit_.selected);
    }
    for (std::size_t rank = ranked_.size(); rank-- > 0;) {
      draw_path(rank);
    }
    draw_names();
    return canvas_.document();
  }

 private:
  std::string title() const {
    const std::string method = method_in_words(fit_);
    return fmt::format("{}: {} path{}",
                       fit_.is_graph ? "Graph of " + count_of(fit_.responses.size(), "node")
                                     : abbreviate(fit_.response, 28),
                       abbreviate(fit_.family.name, 32), method.empty() ? "" : ", by " + method);
  }

  // A lasso may take hundreds of covariates, so it names only the first and the chosen.
  std::vector<std::size_t> ranks_to_name() const {
    std::vector<std::size_t> named;
    for (std::size_t rank = 0; rank < ranked_.size(); ++rank) {
      if (fit_.method != Method::lasso || ranks_[rank] < most_coloured || chosen_[ranked_[rank]]) {
        named.push_back(rank);
      }
    }
    return named;
  }

  std::string label(std::size_t j) const { return abbreviate(fit_.covariates[j], 48); }
  double label_gap() const { return 1.25 * label_size_; }

  double width() const {
    double widest = 0;
    for (const std::size_t rank : named_) {
      widest = std::max(widest, text_width(label(ranked_[rank]), label_size_));
    }
    return panel_.box.right() + leader_width + widest + 20;
  }

  // Then a covariate is drawn by the length of its standardised coefficients.
  bool has_rows() const { return fit_.steps.front().estimate.linked.size() > 0; }

  double standardised(std::size_t step, std::size_t j) const {
    const Parameters& estimate = fit_.steps[step].estimate;
    const auto row = static_cast<Eigen::Index>(j);
    return fit_.spreads[row] *
           (has_rows()
                ? estimate.linked.row(row + 1).transpose().cwiseProduct(fit_.linked_spreads).norm()
                : estimate.coefficients[row]);
  }

  // It grows until there is room for every name beside it.
  Panel coefficient_panel() const {
    Interval range;
    for (std::size_t step = 0; step < fit_.steps.size(); ++step) {
      for (const std::size_t j : ranked_) {
        range.low = std::min(range.low, standardised(step, j));
        range.high = std::max(range.high, standardised(step, j));
      }
    }
    const double height = std::max(400.0, label_gap() * named_.size());
    return {{left_margin, top_margin, panel_width, height},
            linear_axis(0, 1, fit_.selected ? "" : across_title(fit_)),
            linear_axis(range.low, range.high,
                        has_rows() ? "length of the standardised coefficients"
                                   : "standardised coefficient")};
  }

  std::string_view color(std::size_t rank) const {
    return ranks_[rank] < most_coloured ? palette(ranks_[rank]) : grey;
  }

  // From the fullest model to where the coefficient stays at 0.
  void draw_path(std::size_t rank) {
    const std::size_t j = ranked_[rank];
    std::vector<Point> points;
    std::size_t count = 1;
    for (int i = 0; i < std::ssize(fit_.steps); ++i) {
      const int step = std::abs(fit_.fullest_step() - i);
      points.push_back(panel_.at(positions_[step], standardised(step, j)));
      count = standardised(step, j) != 0 ? points.size() + 1 : count;
    }
    points.resize(std::min(count, points.size()));
    const bool faint = ranks_[rank] >= most_coloured;
    canvas_.polyline(points, {faint ? "#b5b5b5" : color(rank), faint ? 0.7 : 1.6});
    for (std::size_t i = faint || fit_.on_grid ? points.size() - 1 : 0; i < points.size(); ++i) {
      canvas_.circle(points[i], ranked_.size() <= most_coloured ? 2.6 : 1.4, color(rank));
    }
  }

  void draw_names() {
    const int fullest = fit_.fullest_step();
    std::vector<double> ends;
    ends.reserve(named_.size());
    for (const std::size_t rank : named_) {
      ends.push_back(panel_.at(1, standardised(fullest, ranked_[rank])).y);
    }
    const Box& box = panel_.box;
    const std::vector<double> places = spread_labels(ends, label_gap(), box.top, box.bottom());
    for (std::size_t i = 0; i < named_.size(); ++i) {
      const std::size_t rank = named_[i];
      const std::vector<Point> leader{{panel_.at(positions_[fullest], 0).x + 5, ends[i]},
                                      {box.right() + 2, ends[i]},
                                      {box.right() + leader_width - 4, places[i]}};
      canvas_.polyline(leader, {color(rank), 0.4});
      canvas_.text({box.right() + leader_width, places[i]}, label(ranked_[rank]),
                   {.size = label_size_, .color = color(rank), .bold = chosen_[ranked_[rank]]});
    }
  }

  Panel criterion_panel(Criterion criterion) const {
    std::vector<double> values;
    for (const Step& step : fit_.steps) {
      if (const std::optional<double> value = criterion_value(step, criterion)) {
        values.push_back(*value - error_bar(step, criterion));
        values.push_back(*value + error_bar(step, criterion));
      }
    }
    values.resize(std::max<std::size_t>(values.size(), 1));
    const auto [low, high] = std::ranges::minmax(values);
    const double margin = 0.05 * (high - low);
    return {{left_margin, panel_.box.bottom() + panel_gap, panel_width, criterion_height},
            linear_axis(0, 1, across_title(fit_)),
            linear_axis(low - margin, high + margin, criterion_label(criterion), 4)};
  }

  void mark_step(int step, const Panel& lower, const Stroke& stroke) {
    const double x = panel_.at(positions_.at(step), 0).x;
    canvas_.line({x, panel_.box.top}, {x, panel_.box.bottom()}, stroke);
    canvas_.line({x, lower.box.top}, {x, lower.box.bottom()}, stroke);
  }

  void draw_criterion(const Selection& selected) {
    const Panel lower = criterion_panel(selected.criterion);
    lower.draw_axes(canvas_);
    std::string caption = fmt::format("Dashed: step {}, chosen by {}, with {} (in bold).",
                                      selected.step, criterion_heading(selected.criterion),
                                      count_of(selected.covariates.size(), ranked_noun(fit_)));
    if (selected.one_standard_error_step && *selected.one_standard_error_step != selected.step) {
      mark_step(*selected.one_standard_error_step, lower, {grey, 1, true});
      caption += fmt::format(" Grey: one s.e., step {}.", *selected.one_standard_error_step);
    }
    if (fit_.steps.size() < whole_length_) {
      caption +=
          fmt::format(" Shown: steps 0 to {} of {}.", fit_.steps.size() - 1, whole_length_ - 1);
    }
    mark_step(selected.step, lower, {ink, 1.3, true});
    canvas_.text({left_margin, 44}, caption);

    std::vector<Point> points;
    for (int k = 0; k < std::ssize(fit_.steps); ++k) {
      if (const std::optional<double> value = criterion_value(fit_.steps[k], selected.criterion)) {
        if (const double bar = error_bar(fit_.steps[k], selected.criterion); bar > 0) {
          canvas_.line(lower.at(positions_[k], *value - bar), lower.at(positions_[k], *value + bar),
                       {.color = grey});
        }
        points.push_back(lower.at(positions_[k], *value));
      }
    }
    canvas_.polyline(points, {ink, 1.2});
    for (const Point& point : points) {
      canvas_.circle(point, 2.2, ink);
    }
    if (const auto best = criterion_value(fit_.steps.at(selected.step), selected.criterion)) {
      canvas_.circle(lower.at(positions_[selected.step], *best), 4.5, palette(1));
    }
  }

  const Fit& fit_;
  std::size_t whole_length_;  // Of the path that fit_ is a part of.
  std::vector<double> positions_;
  std::vector<std::size_t> ranked_;
  std::vector<std::size_t> ranks_;
  std::vector<bool> chosen_;
  std::vector<std::size_t> named_;  // Places in ranked_.
  double label_size_;
  Panel panel_;
  Canvas canvas_;
};

}  // namespace
}  // namespace detail::svg

std::string to_svg(const Fit& fit) {
  const std::string path =
      detail::svg::PathPlot(detail::svg::part_to_draw(fit), fit.steps.size()).draw();
  return fit.is_graph ? detail::svg::beside(path, detail::svg::draw_graph(fit),
                                            "The path and the chosen graph")
                      : path;
}

}  // namespace helars
