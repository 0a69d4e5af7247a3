#include "graph_plot.hpp"

#include <fmt/core.h>
#include <algorithm>
#include <cmath>
#include <helars/core/detail/text.hpp>
#include <helars/io/detail/svg.hpp>
#include <numbers>

namespace helars::detail::svg {

std::string draw_graph(const Fit& fit) {
  constexpr double label_size = 12;
  constexpr double label_distance = 14;
  constexpr double least_radius = 150;
  constexpr double radius_per_node = 7;
  constexpr double heading_height = 110;
  constexpr double widest_edge = 7;
  const auto count = std::ssize(fit.responses);
  const std::vector<std::string> labels =
      written(fit.responses, [](const std::string& name) { return abbreviate(name, 24); });
  double margin = 0;
  for (const std::string& label : labels) {
    margin = std::max(margin, text_width(label, label_size) + 2 * label_distance);
  }
  const double radius = std::max(least_radius, radius_per_node * static_cast<double>(count));
  const Point center{margin + radius + label_distance, heading_height + radius};
  const auto place = [&](Eigen::Index node, double distance) {
    const double angle =
        2 * std::numbers::pi * static_cast<double>(node) / static_cast<double>(count);
    return Point{center.x + distance * std::sin(angle), center.y - distance * std::cos(angle)};
  };

  const int step = fit.selected ? fit.selected->step : 0;
  const std::optional<Refit>& refit = fit.steps.at(step).refit;
  const Parameters& estimate = refit ? refit->estimate : fit.steps[step].estimate;
  const std::vector<bool> chosen = fit.in_model(step);
  const std::string title =
      fmt::format("Step {}: {}", step, count_of(std::ranges::count(chosen, true), "edge"));
  Canvas canvas(2 * center.x, center.y + radius + 3 * label_distance, title);
  canvas.text({center.x, 22}, title, {.size = 15, .anchor = Anchor::middle, .bold = true});
  canvas.text({center.x, 44}, "Width: -K[i,j] / sqrt(K[i,i] K[j,j]). Dashed: negative.",
              {.anchor = Anchor::middle});
  for (Eigen::Index i = 0, edge = 0; i < count; ++i) {
    for (Eigen::Index j = i + 1; j < count; ++j, ++edge) {
      if (chosen.at(edge)) {
        const double partial =
            estimate.coefficients[edge] /
            (2 * std::sqrt(estimate.extra[count + i] * estimate.extra[count + j]));
        canvas.line(
            place(i, radius), place(j, radius),
            {palette(partial < 0 ? 1 : 0), 0.5 + widest_edge * std::abs(partial), partial < 0});
      }
    }
  }
  for (Eigen::Index i = 0; i < count; ++i) {
    canvas.circle(place(i, radius), 6, ink);
    const bool on_axis = i == 0 || 2 * i == count;
    const Anchor side = 2 * i < count ? Anchor::start : Anchor::end;
    canvas.text(place(i, radius + label_distance + (on_axis ? 4 : 0)), labels[i],
                {.size = label_size, .anchor = on_axis ? Anchor::middle : side});
  }
  return canvas.document();
}

}  // namespace helars::detail::svg
