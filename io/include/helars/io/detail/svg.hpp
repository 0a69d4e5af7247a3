#pragma once

#include <span>
#include <string>
#include <string_view>
#include <vector>

namespace helars::detail::svg {

/// A place on the canvas, in pixels from its top left corner.
struct Point {
  double x = 0;
  double y = 0;
};

struct Box {
  double left = 0;
  double top = 0;
  double width = 0;
  double height = 0;

  double right() const { return left + width; }
  double bottom() const { return top + height; }
};

inline constexpr std::string_view ink = "#222222";
inline constexpr std::string_view grey = "#777777";
inline constexpr std::string_view light_grey = "#e6e6e6";

/// The colour of the i-th series. They are dark enough for text, and repeat after ten.
std::string_view palette(std::size_t index);

struct Stroke {
  std::string_view color = ink;
  double width = 1;
  bool dashed = false;
};

enum class Anchor { start, middle, end };

struct TextStyle {
  double size = 12;
  Anchor anchor = Anchor::start;
  std::string_view color = ink;
  bool bold = false;
  bool vertical = false;  ///< Reading upward.
};

/// A generous estimate of the width of the text, in pixels.
double text_width(std::string_view text, double size);

/// An SVG picture on a white ground. All text is escaped.
class Canvas {
 public:
  Canvas(double width, double height, std::string_view title);

  void line(Point from, Point to, const Stroke& stroke);
  void polyline(std::span<const Point> points, const Stroke& stroke);
  void circle(Point center, double radius, std::string_view fill);
  void rectangle(const Box& box, std::string_view fill, double opacity = 1);
  void outline(const Box& box, const Stroke& stroke);

  /// One line of text, centred on the height of `at`.
  void text(Point at, std::string_view text, const TextStyle& style = {});

  /// The whole file.
  std::string document() const;

 private:
  std::string body_;
};

/// One picture of the documents of two canvases, the first above the second.
std::string stack(std::string_view upper, std::string_view lower, std::string_view title);

/// The same, the first to the left of the second.
std::string beside(std::string_view left, std::string_view right, std::string_view title);

struct Tick {
  double value = 0;
  std::string label;
};

/// The values that one side of a panel spans.
struct Axis {
  double low = 0;
  double high = 1;
  std::vector<Tick> ticks;
  std::string title;
};

/// An axis that holds these finite values with a small margin, and has about `ticks` round ticks.
Axis linear_axis(double low, double high, std::string title, int ticks = 6);

/// A box with two axes. Their labels take 45 pixels below it and 70 to its left.
struct Panel {
  Box box;
  Axis x;
  Axis y;

  /// Where these values lie on the canvas.
  Point at(double x_value, double y_value) const;

  /// Draws the grid, the frame, the ticks and the titles.
  void draw_axes(Canvas& canvas) const;
};

/// Positions in [low, high], at least `gap` apart, in the order of those wanted and as near to
/// them as can be. The interval must have room for all.
std::vector<double> spread_labels(std::span<const double> wanted, double gap, double low,
                                  double high);

}  // namespace helars::detail::svg
