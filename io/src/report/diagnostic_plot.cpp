// Quantile residuals (Dunn and Smyth 1996), and the fitted density over the data.

#include <fmt/core.h>
#include <algorithm>
#include <boost/math/special_functions/erf.hpp>
#include <cmath>
#include <helars/core/detail/parallel.hpp>
#include <helars/core/detail/random.hpp>
#include <helars/core/detail/text.hpp>
#include <helars/core/errors.hpp>
#include <helars/io/detail/svg.hpp>
#include <helars/io/report.hpp>
#include <helars/lars/predict.hpp>
#include <helars/manifold/detail/links.hpp>
#include <limits>
#include <numbers>

namespace helars {
namespace detail::svg {
namespace {

// More points than about this many hide one another, and each costs a quadrature.
constexpr double most_points_drawn = 3000;

struct JudgedRow {
  Eigen::Index index = 0;
  double response = 0;
  double weight = 1;
  double mean = 0;  // NaN where it is infinite.
  double residual = 0;
};

double normal_score(double probability) {
  constexpr double least = 1e-15;  // A cdf does not tell nearer values from 1.
  return -std::numbers::sqrt2 *
         boost::math::erfc_inv(2 * std::clamp(probability, least, 1 - least));
}

class DiagnosticPlot {
 public:
  DiagnosticPlot(const Fit& fit, const Family& family, const Dataset& data)
      : fit_(fit),
        family_(family),
        data_(data),
        step_(fit.selected ? fit.selected->step : fit.fullest_step()),
        canvas_(box(fit.response_is_mean ? 1 : 2).right() + 24, box(0).bottom() + 56, title()) {}

  std::string draw(std::uint64_t seed) {
    judge_rows(seed);
    const std::string rows = std::ssize(rows_) == fit_.rows_used
                                 ? count_of(rows_.size(), "row")
                                 : fmt::format("{} of {} rows", rows_.size(), fit_.rows_used);
    canvas_.text({box(0).left, 22}, title(), {.size = 15, .bold = true});
    canvas_.text({box(0).left, 44},
                 fmt::format("Step {}, {}. If the model is right, the {}residuals are standard "
                             "normal at every mean.",
                             step_, rows, family_.traits().discrete ? "randomised " : ""));
    draw_against_normal();
    draw_against_mean();
    if (!fit_.response_is_mean) {
      draw_density();
    }
    return canvas_.document();
  }

 private:
  static Box box(int place) { return {84.0 + 384 * place, 66, 300, 300}; }

  std::string title() const {
    return fmt::format("{}: {} diagnostics", abbreviate(fit_.response, 28),
                       abbreviate(fit_.family.name, 32));
  }

  std::vector<Eigen::Index> pick_rows(Random& random) const {
    const double share = most_points_drawn / static_cast<double>(fit_.rows_used);
    std::vector<Eigen::Index> picked;
    for (Eigen::Index a = 0; a < data_.response.size(); ++a) {
      if ((data_.weights.size() == 0 || data_.weights[a] > 0) && random.uniform() < share) {
        picked.push_back(a);
      }
    }
    return picked;
  }

  // A count's residual is drawn evenly from the step that the cdf takes there.
  void judge_rows(std::uint64_t seed) {
    Random random(seed);
    const std::vector<Eigen::Index> picked = pick_rows(random);
    const auto part = [&](const Eigen::VectorXd& values) {
      return values.size() == 0 ? values : Eigen::VectorXd(values(picked));
    };
    const NewData rows{data_.covariates(picked, Eigen::all), data_.names, part(data_.offset),
                       part(data_.response), part(data_.weights)};
    PredictOptions options;
    options.quantities = {
        {Quantity::Kind::mean}, {Quantity::Kind::cdf}, {Quantity::Kind::log_density}};
    const Eigen::MatrixXd values = predict(fit_, family_, rows, options).values;
    const bool weighted = rows.sizes.size() > 0 && !fit_.response_is_mean;
    for (Eigen::Index i = 0; i < values.rows(); ++i) {
      const double step = family_.traits().discrete ? std::exp(values(i, 2)) : 0;
      if (const double below = values(i, 1) - random.uniform() * step; !std::isnan(below)) {
        rows_.push_back({picked[i], rows.response[i], weighted ? rows.sizes[i] : 1, values(i, 0),
                         normal_score(below)});
        total_weight_ += rows_.back().weight;
      }
    }
    if (rows_.empty()) {
      throw AccuracyError("no row's distribution can be computed accurately for the diagnostics");
    }
    std::ranges::stable_sort(rows_, {}, &JudgedRow::residual);
  }

  // It is the same on both sides of 0, and holds the normal scores too.
  Axis residual_axis(std::string title) const {
    const double reach = std::max({-rows_.front().residual, rows_.back().residual,
                                   -normal_score(0.5 / static_cast<double>(rows_.size()))});
    return linear_axis(-reach, reach, std::move(title));
  }

  void dot(const Panel& panel, double x, double y) {
    const double inside = std::clamp(x, panel.x.low, panel.x.high);
    canvas_.circle(panel.at(inside, y), rows_.size() > 1000 ? 1.1 : 1.8, palette(0));
  }

  void draw_against_normal() {
    const Panel panel{box(0), residual_axis("normal quantile"), residual_axis("quantile residual")};
    panel.draw_axes(canvas_);
    double before = 0;
    for (const JudgedRow& row : rows_) {
      dot(panel, normal_score((before + row.weight / 2) / total_weight_), row.residual);
      before += row.weight;
    }
    canvas_.line(panel.at(panel.x.low, panel.y.low), panel.at(panel.x.high, panel.y.high),
                 {palette(1), 1.3});
  }

  void draw_against_mean() {
    std::vector<JudgedRow> rows = rows_;
    std::erase_if(rows, [](const JudgedRow& row) { return std::isnan(row.mean); });
    if (rows.empty()) {
      canvas_.text({box(1).left, box(1).top + box(1).height / 2},
                   "No fitted mean can be computed.");
      return;
    }
    const auto [least, most] = std::ranges::minmax(rows, {}, &JudgedRow::mean);
    const Panel panel{box(1), linear_axis(least.mean, most.mean, "fitted mean", 4),
                      residual_axis("quantile residual")};
    panel.draw_axes(canvas_);
    for (const JudgedRow& row : rows) {
      dot(panel, row.mean, row.residual);
    }
    canvas_.line(panel.at(panel.x.low, 0), panel.at(panel.x.high, 0), {palette(1), 1.3});
  }

  // A column of natural parameters for each of the rows.
  Eigen::MatrixXd natural_parameters() const {
    const Step& step = fit_.steps.at(step_);
    const Parameters& estimate = step.refit ? step.refit->estimate : step.estimate;
    std::vector<Eigen::Index> rows(rows_.size());
    std::ranges::transform(rows_, rows.begin(), &JudgedRow::index);
    Eigen::VectorXd predictor = Eigen::VectorXd::Constant(std::ssize(rows), estimate.intercept);
    if (data_.offset.size() > 0) {
      predictor += data_.offset(rows);
    }
    for (Eigen::Index j = 0; j < estimate.coefficients.size(); ++j) {
      if (estimate.coefficients[j] != 0) {
        const auto column =
            std::ranges::find(data_.names, fit_.covariates[j]) - data_.names.begin();
        predictor += estimate.coefficients[j] * data_.covariates(rows, column);
      }
    }
    return row_parameters(family_, fit_.link, predictor, estimate.extra);
  }

  // The mean of the rows' densities in the middles of `count` cells. For counts it is the
  // probability of a cell over its width.
  Eigen::ArrayXd fitted_density(double start, double width, int count) const {
    Eigen::ArrayXXd values(count, rows_.size());
    const Eigen::ArrayXd ends = start + width * Eigen::ArrayXd::LinSpaced(count + 1, 0, count);
    const Eigen::MatrixXd parameters = natural_parameters();
    parallel_for(values.cols(), [&](Eigen::Index i) {
      const auto law = family_.distribution(parameters.col(i));
      if (family_.traits().discrete) {
        const Eigen::ArrayXd below = ends.unaryExpr([&](double y) { return law->cdf(y); });
        values.col(i) = (below.tail(count) - below.head(count)) / width;
      } else {
        values.col(i) = ends.head(count).unaryExpr(
            [&](double left) { return std::exp(law->log_density(left + width / 2)); });
      }
      values.col(i) *= rows_[i].weight / total_weight_;
    });
    return values.rowwise().sum();
  }

  void draw_density() {
    constexpr double most_bins = 50;  // Each is then 6 pixels wide.
    constexpr int points_in_a_bin = 5;
    const bool discrete = family_.traits().discrete;
    const auto [least, most] = std::ranges::minmax(rows_, {}, &JudgedRow::response);
    const double span = std::max(most.response - least.response + (discrete ? 1 : 0),
                                 std::numeric_limits<double>::min());
    const double start = least.response - (discrete ? 0.5 : 0);
    const double wanted =
        discrete ? most_bins : std::min(most_bins, std::ceil(2 * std::cbrt(rows_.size())) + 2);
    const double width = discrete ? std::ceil(span / wanted) : span / wanted;
    const int bins = static_cast<int>(discrete ? std::ceil(span / width) : wanted);
    Eigen::ArrayXd bars = Eigen::ArrayXd::Zero(bins);
    for (const JudgedRow& row : rows_) {
      const int bin = std::min(bins - 1, static_cast<int>((row.response - start) / width));
      bars[bin] += row.weight / total_weight_ / width;
    }
    const int parts = discrete ? 1 : points_in_a_bin;
    const Eigen::ArrayXd curve = fitted_density(start, width / parts, bins * parts);
    // A density with a pole is cut off.
    const double top = std::clamp(curve.maxCoeff(), bars.maxCoeff(), 1.5 * bars.maxCoeff());
    const Panel panel{box(2),
                      linear_axis(start, start + bins * width, abbreviate(fit_.response, 40), 4),
                      linear_axis(0, top, "data (bars) and fitted density")};
    panel.draw_axes(canvas_);
    for (int bin = 0; bin < bins; ++bin) {
      const Point corner = panel.at(start + bin * width, bars[bin]);
      const Point foot = panel.at(start + (bin + 1) * width, 0);
      canvas_.rectangle({corner.x, corner.y, foot.x - corner.x - 0.5, foot.y - corner.y},
                        palette(0), 0.45);
    }
    std::vector<Point> points;
    for (Eigen::Index i = 0; i < curve.size(); ++i) {
      const double middle = start + (static_cast<double>(i) + 0.5) * width / parts;
      points.push_back(panel.at(middle, std::min(curve[i], panel.y.high)));
      if (discrete) {
        canvas_.circle(points.back(), 2.4, palette(1));
      }
    }
    canvas_.polyline(points, {palette(1), 1.6});
  }

  const Fit& fit_;
  const Family& family_;
  const Dataset& data_;
  int step_;
  Canvas canvas_;
  std::vector<JudgedRow> rows_;  // By rising residual.
  double total_weight_ = 0;
};

}  // namespace
}  // namespace detail::svg

std::string to_diagnostic_svg(const Fit& fit, const Family& family, const Dataset& data,
                              const FitOptions& options) {
  if (family.traits().is_vector()) {
    throw InputError("diagnostics need one response with one linked parameter, unlike " +
                     family.traits().name);
  }
  const detail::ThreadLimit limit(options.threads);
  return detail::svg::DiagnosticPlot(fit, family, data).draw(options.seed);
}

}  // namespace helars
