#include <helars/io/detail/svg.hpp>

#include <fmt/core.h>
#include <algorithm>
#include <array>
#include <cmath>
#include <helars/core/detail/text.hpp>
#include <numeric>

namespace helars::detail::svg {
namespace {

std::string escape(std::string_view text) {
  std::string result = printable(text);
  for (const auto& [special, entity] :
       {std::pair("&", "&amp;"), {"<", "&lt;"}, {">", "&gt;"}, {"\"", "&quot;"}}) {
    result = replace_all(result, special, entity);
  }
  return result;
}

std::string attributes(const Stroke& stroke) {
  return fmt::format(R"(fill="none" stroke="{}" stroke-width="{}"{})", stroke.color, stroke.width,
                     stroke.dashed ? R"( stroke-dasharray="5 4")" : "");
}

std::string attributes(const Box& box) {
  return fmt::format(R"(x="{:.2f}" y="{:.2f}" width="{:.2f}" height="{:.2f}")", box.left, box.top,
                     box.width, box.height);
}

// 1, 2 or 5 times a power of ten, near `rough`.
double round_step(double rough) {
  const double power = std::pow(10.0, std::floor(std::log10(rough)));
  for (const double factor : {1.0, 2.0, 5.0}) {
    if (rough <= 1.5 * factor * power) {
      return factor * power;
    }
  }
  return 10 * power;
}

// With the digits that tell neighbouring ticks apart.
std::string tick_label(double value, double step, double largest) {
  constexpr double rounding =
      1e-9;  // So that a step just below a power of ten counts as that power.
  // Beyond these, a label without an exponent is wider than the margin of a panel.
  constexpr int most_decimals = 4;
  constexpr double largest_plain = 1e7;
  const int last_digit = static_cast<int>(std::floor(std::log10(step) + rounding));
  if (value == 0) {
    return "0";
  }
  if (last_digit >= -most_decimals && largest < largest_plain) {
    return fmt::format("{:.{}f}", value, std::max(0, -last_digit));
  }
  const int first_digit = static_cast<int>(std::floor(std::log10(largest)));
  return fmt::format("{:.{}e}", value, std::max(0, first_digit - last_digit));
}

Point size_of(std::string_view document) {
  const auto size = [&](std::string_view attribute) {
    return std::strtod(&document[document.find(attribute) + attribute.size()], nullptr);
  };
  return {size("width=\""), size("height=\"")};
}

std::string combined(std::string_view first, std::string_view second, Point shift,
                     std::string_view title) {
  std::string whole = Canvas(std::max(size_of(first).x, shift.x + size_of(second).x),
                             std::max(size_of(first).y, shift.y + size_of(second).y), title)
                          .document();
  return whole.insert(whole.rfind("</svg>"),
                      fmt::format("{}<g transform=\"translate({} {})\">\n{}</g>\n",
                                  first.substr(first.find("<svg")), shift.x, shift.y,
                                  second.substr(second.find("<svg"))));
}

}  // namespace

std::string_view palette(std::size_t index) {
  static constexpr std::array<std::string_view, 10> colors{
      "#0072b2", "#d55e00", "#009e73", "#aa4499", "#b8860b",
      "#332288", "#cc3355", "#3d9bc7", "#6b7d1f", "#8c564b"};
  return colors[index % colors.size()];
}

double text_width(std::string_view text, double size) {
  const auto capitals = std::ranges::count_if(text, [](char c) { return c >= 'A' && c <= 'Z'; });
  // As parts of the font size. They are a little above the averages of the usual sans-serif fonts.
  constexpr double letter_width = 0.62;
  constexpr double more_for_capital = 0.15;
  return size * (letter_width * display_width(text) + more_for_capital * capitals);
}

Canvas::Canvas(double width, double height, std::string_view title)
    : body_(fmt::format(
          "<?xml version=\"1.0\" encoding=\"UTF-8\"?>\n"
          "<svg xmlns=\"http://www.w3.org/2000/svg\" width=\"{0:.0f}\" height=\"{1:.0f}\" "
          "viewBox=\"0 0 {0:.0f} {1:.0f}\" font-family=\"Helvetica, Arial, sans-serif\">\n"
          "<title>{2}</title>\n",
          width, height, escape(title))) {
  rectangle({0, 0, std::ceil(width), std::ceil(height)}, "#ffffff");
}

void Canvas::line(Point from, Point to, const Stroke& stroke) {
  body_ += fmt::format("<line x1=\"{:.2f}\" y1=\"{:.2f}\" x2=\"{:.2f}\" y2=\"{:.2f}\" {}/>\n",
                       from.x, from.y, to.x, to.y, attributes(stroke));
}

void Canvas::polyline(std::span<const Point> points, const Stroke& stroke) {
  std::string list;
  for (const Point& point : points) {
    list += fmt::format("{}{:.2f},{:.2f}", list.empty() ? "" : " ", point.x, point.y);
  }
  body_ += fmt::format("<polyline points=\"{}\" {} stroke-linejoin=\"round\"/>\n", list,
                       attributes(stroke));
}

void Canvas::circle(Point center, double radius, std::string_view fill) {
  body_ += fmt::format("<circle cx=\"{:.2f}\" cy=\"{:.2f}\" r=\"{}\" fill=\"{}\"/>\n", center.x,
                       center.y, radius, fill);
}

void Canvas::rectangle(const Box& box, std::string_view fill, double opacity) {
  const std::string faded = opacity < 1 ? fmt::format(" fill-opacity=\"{:.3f}\"", opacity) : "";
  body_ += fmt::format("<rect {} fill=\"{}\"{}/>\n", attributes(box), fill, faded);
}

void Canvas::outline(const Box& box, const Stroke& stroke) {
  body_ += fmt::format("<rect {} {}/>\n", attributes(box), attributes(stroke));
}

void Canvas::text(Point at, std::string_view text, const TextStyle& style) {
  constexpr std::array<std::string_view, 3> anchors{"start", "middle", "end"};
  const std::string turn =
      style.vertical ? fmt::format(" transform=\"rotate(-90 {:.2f} {:.2f})\"", at.x, at.y) : "";
  // Renderers disagree about dominant-baseline, so the baseline is placed here.
  const double baseline = at.y + 0.35 * style.size;
  body_ += fmt::format(
      "<text x=\"{:.2f}\" y=\"{:.2f}\" font-size=\"{}\" text-anchor=\"{}\" fill=\"{}\"{}{}>{}"
      "</text>\n",
      at.x, baseline, style.size, anchors[static_cast<int>(style.anchor)], style.color,
      style.bold ? " font-weight=\"bold\"" : "", turn, escape(text));
}

std::string Canvas::document() const {
  return body_ + "</svg>\n";
}

std::string stack(std::string_view upper, std::string_view lower, std::string_view title) {
  return combined(upper, lower, {0, size_of(upper).y}, title);
}

std::string beside(std::string_view left, std::string_view right, std::string_view title) {
  return combined(left, right, {size_of(left).x, 0}, title);
}

Axis linear_axis(double low, double high, std::string title, int ticks) {
  const double largest = std::max(std::abs(low), std::abs(high));
  constexpr double least_relative_range = 1e-12;  // A smaller range is only rounding error.
  const bool flat = !(high - low > least_relative_range * largest);
  const double margin = flat ? (largest > 0 ? 0.1 * largest : 1) : 0.04 * (high - low);
  Axis axis{low - margin, high + margin, {}, std::move(title)};
  const double step = round_step((axis.high - axis.low) / ticks);
  const double first = std::ceil(axis.low / step);
  for (int i = 0; i <= 2 * ticks && (first + i) * step <= axis.high; ++i) {
    const double value = (first + i) * step;
    axis.ticks.push_back({value, tick_label(value, step, largest + margin)});
  }
  return axis;
}

Point Panel::at(double x_value, double y_value) const {
  return {box.left + box.width * (x_value - x.low) / (x.high - x.low),
          box.bottom() - box.height * (y_value - y.low) / (y.high - y.low)};
}

void Panel::draw_axes(Canvas& canvas) const {
  constexpr double label_size = 11;
  for (const Tick& tick : x.ticks) {
    const double across = at(tick.value, y.low).x;
    canvas.line({across, box.top}, {across, box.bottom()}, {.color = light_grey});
    canvas.line({across, box.bottom()}, {across, box.bottom() + 4}, {.color = grey});
    canvas.text({across, box.bottom() + 14}, tick.label, {label_size, Anchor::middle});
  }
  for (const Tick& tick : y.ticks) {
    const double down = at(x.low, tick.value).y;
    canvas.line({box.left, down}, {box.right(), down}, {.color = light_grey});
    canvas.line({box.left - 4, down}, {box.left, down}, {.color = grey});
    canvas.text({box.left - 7, down}, tick.label, {label_size, Anchor::end});
  }
  canvas.outline(box, {.color = grey});
  if (!x.title.empty()) {
    canvas.text({box.left + box.width / 2, box.bottom() + 35}, x.title, {.anchor = Anchor::middle});
  }
  if (!y.title.empty()) {
    canvas.text({box.left - 62, box.top + box.height / 2}, y.title,
                {.anchor = Anchor::middle, .vertical = true});
  }
}

// Less `gap` times their rank, the positions need only be in order. That is isotonic regression,
// which pooling adjacent violators solves.
std::vector<double> spread_labels(std::span<const double> wanted, double gap, double low,
                                  double high) {
  std::vector<std::size_t> order(wanted.size());
  std::iota(order.begin(), order.end(), 0);
  std::ranges::stable_sort(order, {}, [&](std::size_t i) { return wanted[i]; });

  struct Pool {
    double sum;
    std::size_t count;
    double mean() const { return sum / count; }
  };
  std::vector<Pool> pools;
  for (std::size_t rank = 0; rank < order.size(); ++rank) {
    Pool pool{wanted[order[rank]] - gap * rank, 1};
    while (!pools.empty() && pools.back().mean() > pool.mean()) {
      pool = {pool.sum + pools.back().sum, pool.count + pools.back().count};
      pools.pop_back();
    }
    pools.push_back(pool);
  }

  std::vector<double> positions(wanted.size());
  const double last_start = high - gap * (static_cast<double>(wanted.size()) - 1);
  std::size_t rank = 0;
  for (const Pool& pool : pools) {
    const double start = std::max(low, std::min(pool.mean(), last_start));
    for (std::size_t i = 0; i < pool.count; ++i, ++rank) {
      positions[order[rank]] = start + gap * rank;
    }
  }
  return positions;
}

}  // namespace helars::detail::svg
