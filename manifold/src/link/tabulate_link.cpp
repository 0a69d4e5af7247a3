// Builds a LinkCurve cell by cell, from the low end of its range.

#include <algorithm>
#include <cmath>
#include <helars/core/detail/numbers.hpp>
#include <helars/core/detail/parallel.hpp>
#include <helars/manifold/detail/matrix_product.hpp>
#include <optional>

#include "link_curve.hpp"

namespace helars::detail {
namespace {

using Nodes = Eigen::Array<double, piece_size, 1>;

// The part of the tolerance that a cell may use: a tenth of what the family's own curves may, since
// narrower cells cost little here. The Fisher matrix only steers the solvers and gives standard
// errors, so it may use this many times as much.
constexpr double cell_share = 5e-4;
constexpr double fisher_laxity = 1000;

// The part of the errors of the family's curve that shows as noise. The rest of them is smooth.
constexpr double shown_noise = 0.05;

// The rounding that a series leaves in a value, and the part of it that its tail does not show.
constexpr double series_rounding = 32 * epsilon;
constexpr double value_rounding = 4 * epsilon;

// A unit of eta moves a typical row by a deviation. Rows that it moves by less than this part of
// one count for little, and are held to the absolute errors of a row that it does.
constexpr double least_effect = 1e-3;

// Errors that narrower cells do not lessen are noise. Up to this size they are reported, not
// fought.
constexpr double most_noise_in_a_cell = 1e-6;

// As a part of |eta|. In a narrower cell the rounding of the nodes is more than that noise.
constexpr double least_cell_width = 1e-11;

constexpr double first_cell_width = 1.5;
constexpr double first_share_of_clearance = 0.2;
constexpr std::size_t most_link_cells = 600;

class LinkTabulator {
 public:
  LinkTabulator(const LinkedFamily& family, const Curve& curve, double start, double tolerance)
      : family_(family),
        curve_(curve),
        layout_{family.statistics},
        budget_(cell_share * tolerance),
        start_{start, 0},
        cumulants_(family.width(), piece_size),
        values_(CellValues::Zero(layout_.width(), piece_size)) {}

  std::shared_ptr<const LinkCurve> tabulate(Interval range) {
    std::vector<double> breaks{range.low};
    std::vector<CellValues> pieces;
    double width = std::min(first_cell_width, first_share_of_clearance * clearance(range.low));
    WidthTrend trend;
    double refused = infinity;  // The error of a wider cell from the same place.
    for (std::size_t tries = 0; breaks.back() < range.high; ++tries) {
      check_stop();
      const double room = range.high - breaks.back();
      const Interval cell{breaks.back(),
                          room <= width ? range.high : breaks.back() + std::min(width, room / 2)};
      if (tries == 2 * most_link_cells || !(width > least_cell_width * std::abs(cell.low)) ||
          !fill(cell)) {
        return nullptr;
      }
      CellValues series = to_series(values_);
      if (is_certain()) {
        series.row(0) = series.row(layout_.xi());
        series.row(1) = Eigen::Matrix<double, 1, piece_size>::Unit(0);
      }
      const Judgement own = judge(series);
      if (own.excess > refused / 2 && own.excess < most_noise_in_a_cell) {
        budget_ = std::max(budget_, 2 * own.excess);
      }
      const double used = own.excess / std::max(budget_, shown_noise * inherited());
      width = (cell.high - cell.low) * resize_cell(used);
      refused = used > 1 ? own.excess : infinity;
      if (used <= 1) {
        breaks.push_back(cell.high);
        width = clearance(cell.high) *
                trend.next(width / clearance(cell.low), values_.row(layout_.slope(0)).cwiseAbs());
        width = finishing_width(width, cell, range.high - cell.high);
        errors_ = {std::max(errors_.loss, own.errors.loss),
                   std::max(errors_.slopes, own.errors.slopes),
                   std::max(errors_.joint, joint_error(series))};
        pieces.push_back(std::move(series));
        start_ = {values_(layout_.xi(), piece_size - 1), values_(layout_.slope(0), piece_size - 1)};
      }
    }
    return assemble(std::move(breaks), pieces);
  }

 private:
  struct Judgement {
    LinkCurve::Errors errors;
    double excess = 0;  // The greatest error beyond rounding, in the scale of the budget.
  };

  // Near a pole of the link, the widths of the cells go with this.
  double clearance(double eta) const { return std::min(family_.link.clearance(eta), 1 / epsilon); }

  // Whether a binary response is 1 to rounding in the whole cell. Its mean is then made exactly 1
  // and log A exactly xi, so that a row with a 1 has no loss and no slope, however great xi is.
  bool is_certain() const { return values_.row(layout_.xi()).minCoeff() > family_.certain_odds; }

  double inherited() const { return std::max(curve_.mean_error(), curve_.covariance_error()); }
  const double* row(int node) const { return cumulants_.col(node).data(); }

  void evaluate(const Nodes& xi) {
    curve_.evaluate({xi.data(), piece_size}, true, cumulants_.data());
  }

  // The family's curve ends where the response turns certain.
  void evaluate_binary(const Nodes& xi) {
    evaluate(xi.min(family_.certain_odds));
    const Nodes beyond = (xi - family_.certain_odds).max(0);
    cumulants_.row(0) += beyond.matrix().transpose();
    cumulants_.row(covariance_index(1, 0, 0)).array() *=
        beyond.unaryExpr([](double x) { return std::exp(-x); }).transpose();
  }

  // Newton's method for all nodes together, each inside its own bracket. It leaves the cumulants.
  std::optional<Nodes> solve(const Nodes& means, Nodes xi) {
    constexpr int most_steps = 100;   // Halving alone would reach rounding by then.
    constexpr double settled = 1e-7;  // In units. The next step leaves the square of it.
    Nodes low = Nodes::Constant(curve_.range().low);
    Nodes high = Nodes::Constant(curve_.range().high);
    xi = xi.max(low).min(high);
    for (int count = 0; count < most_steps; ++count) {
      evaluate(xi);
      const double near = settled + 4 * curve_.mean_error();
      bool done = true;
      for (int node = 0; node < piece_size; ++node) {
        const double slope = family_.mean_slope(row(node), 0);
        const double step = (means[node] - family_.mean(row(node))) / slope;
        const double rounding =
            value_rounding * (std::abs(means[node] / slope) + std::abs(xi[node]));
        if (std::abs(step) <= near * family_.unit(row(node)) + rounding) {
          xi[node] = std::clamp(xi[node] + step, curve_.range().low, curve_.range().high);
          continue;
        }
        done = false;
        (step > 0 ? low : high)[node] = xi[node];
        xi[node] += step;
        if (!(xi[node] > low[node] && xi[node] < high[node])) {
          xi[node] = (low[node] + high[node]) / 2;
        }
      }
      if (done) {
        evaluate(xi);
        return xi;
      }
    }
    return std::nullopt;
  }

  // Computes the values at the nodes of a cell.
  bool fill(Interval cell) {
    Nodes eta;
    Nodes target;  // The means or, for a binary response, xi itself.
    Nodes slopes;
    for (int node = 0; node < piece_size; ++node) {
      eta[node] = PieceNodes::get().node(cell, node);
      const LinkFunction::Value at = family_.binary
                                         ? family_.link.log_odds(eta[node])
                                         : family_.link.mean(std::max(eta[node], family_.rare_eta));
      target[node] = at.value;
      slopes[node] = at.slope;
    }
    std::optional<Nodes> xi =
        family_.binary ? target : solve(target, start_.value + start_.slope * (eta - cell.low));
    if (!xi) {
      return false;
    }
    if (family_.binary) {
      evaluate_binary(*xi);
    }
    for (int node = 0; node < piece_size; ++node) {
      if (eta[node] < family_.rare_eta) {
        make_rarer(node, eta[node], (*xi)[node], slopes[node]);
      }
      write_node(node, (*xi)[node], slopes[node]);
    }
    write_curvatures(cell, slopes);
    return std::isfinite(values_.sum());
  }

  // Takes a node from rare_eta down to its own. Only the chance of the second value changes. The
  // mean and the covariances follow it, and in the other cumulants it is below rounding.
  void make_rarer(int node, double eta, double& xi, double& link_slope) {
    constexpr double least_share = 1e-100;  // Nothing underflows, and nothing shows the difference.
    const int k = family_.followed;
    const double fall = family_.link.units().scale * (eta - family_.rare_eta);
    const double share = std::max(std::exp(fall), least_share);
    auto own = cumulants_.col(node);
    auto covariances = own.tail(own.size() - covariance_index(k, 0, 0));
    const double second_value = std::round(covariances[0] / own[1]);
    xi += fall / second_value;
    link_slope *= share;
    own[1] *= share;
    covariances *= share;
  }

  // The mean m(xi, tau) is that of the link, so m_xi xi_eta is the link's slope, and m_xi xi_tau
  // is -m_tau. The derivatives of m are the covariances of y with the statistics.
  void write_node(int node, double xi, double link_slope) {
    const int k = layout_.statistics;
    // Those of statistic i with itself and the later ones.
    const auto covariances = [&](int i) {
      return row(node) + covariance_index(family_.followed, i, i);
    };
    auto out = values_.col(node);
    out.head(1 + k) = cumulants_.col(node).head(1 + k);
    out[layout_.xi()] = xi;
    const double mean_slope = family_.binary ? 1 : family_.mean_slope(row(node), 0);
    for (int i = 0; i < k; ++i) {
      out[layout_.slope(i)] =
          (i == 0 ? link_slope : -family_.mean_slope(row(node), i)) / mean_slope;
    }
    // The score of eta is xi_eta T_0, and that of tau_i is xi_tau T_0 + T_i.
    const double* slopes = &out[layout_.slope(0)];
    const double* with_first = covariances(0);
    double* fisher = &out[layout_.fisher(0, 0)];
    for (int i = 0; i < k; ++i) {
      const double* own = covariances(i);
      for (int j = i; j < k; ++j) {
        *fisher++ = slopes[i] * slopes[j] * with_first[0] +
                    (j > 0 ? slopes[i] * with_first[j] : 0) +
                    (i > 0 ? slopes[j] * with_first[i] + own[j - i] : 0);
      }
    }
    if (family_.is_response_first()) {
      out.segment(layout_.fisher(0, 0) + 1, k - 1).setZero();  // They were rounding.
    }
  }

  // Second derivatives by eta are those of the interpolants. If y is the first statistic, xi is
  // minus the slope by the mean of log A - xi mean, whose Hessian by tau is the Fisher matrix; that
  // gives the derivatives by two tau. Otherwise they are left at 0, which only slows the solvers.
  void write_curvatures(Interval cell, const Nodes& link_slopes) {
    CellValues by_eta = CellValues::Zero(layout_.fisher_width(), piece_size);
    add_matrix_product(values_.topRows(by_eta.rows()), PieceNodes::get().to_slopes, by_eta);
    by_eta *= 2 / (cell.high - cell.low);
    // A derivative by a mean that hardly moves would be all rounding, so it fades out there.
    constexpr double least_movement = 1e-7;  // In deviations.
    const Nodes variances = cumulants_.row(covariance_index(family_.followed, 0, 0));
    const Nodes by_mean =
        1 / (link_slopes + least_movement * least_movement * variances / link_slopes);
    for (int j = 0; j < layout_.statistics; ++j) {
      values_.row(layout_.curvature(0, j)) = by_eta.row(layout_.slope(j));
      for (int i = 1; i <= j && family_.is_response_first(); ++i) {
        values_.row(layout_.curvature(i, j)) =
            -by_eta.row(layout_.fisher(i, j)).array() * by_mean.transpose();
      }
    }
  }

  Judgement judge(const CellValues& series) const {
    const Eigen::ArrayXd tails = PieceNodes::tail(series);
    Judgement result;
    for (const int node : {0, piece_size - 1}) {
      const auto at = values_.col(node);
      const auto include = [&](double tail, double size, double scale, double* error) {
        result.excess = std::max(result.excess, (tail - series_rounding * size) / scale);
        if (error != nullptr) {
          *error = std::max(*error, (tail + value_rounding * size) / scale);
        }
      };
      const auto include_entry = [&](int entry, double scale, double* error) {
        include(tails[entry], std::abs(at[entry]), scale, error);
      };
      // The errors of log A and of xi cancel in the loss of a row that has the expected statistic.
      const double xi = at[layout_.xi()];
      const Eigen::Matrix<double, 1, piece_size> loss =
          series.row(0) - at[1] * series.row(layout_.xi());
      const bool is_exact = is_certain();
      if (!is_exact) {
        include(PieceNodes::tail(loss)[0], std::abs(at[0]) + std::abs(at[1] * xi), 1,
                &result.errors.loss);
      }

      // A change of xi by `unit` moves the first statistic by a deviation, unless that is near 0.
      const double slope = std::abs(at[layout_.slope(0)]);
      const double unit =
          std::min(1 / std::sqrt(family_.covariance(row(node), 0, 0)), 1 + std::abs(xi) + slope);
      // Nor does it matter how little the other statistics of a rare count deviate.
      const bool is_rare = std::isfinite(family_.rare_eta) && at[1] < least_effect * least_effect;
      const auto deviation = [&](int i) {
        const double own = i == 0 ? slope / unit : std::sqrt(family_.covariance(row(node), i, i));
        return i == 0 || is_rare ? std::max(own, least_effect) : own;
      };
      include_entry(layout_.xi(), unit, &result.errors.loss);
      for (int j = 0; j < layout_.statistics; ++j) {
        if (!is_exact) {
          include_entry(1 + j, j == 0 ? 1 / unit : deviation(j), &result.errors.slopes);
        }
        include_entry(layout_.slope(j), deviation(j) * unit, &result.errors.slopes);
        for (int i = 0; i <= j; ++i) {
          include_entry(layout_.fisher(i, j), fisher_laxity * deviation(i) * deviation(j), nullptr);
        }
      }
    }
    return result;
  }

  // Of the slopes by tau, which have the means, and those of xi times the residual of y.
  double joint_error(const CellValues& series) const {
    if (!family_.is_response_first() || std::isinf(joint_error_of(curve_))) {
      return infinity;
    }
    const int k = layout_.statistics;
    Eigen::MatrixXd slopes = series.middleRows(layout_.slope(0), k);
    slopes.row(0).setZero();
    double worst = 0;
    for (const int node : {0, piece_size - 1}) {
      const JointNorm norm(row(node), k);
      const double deviation = std::sqrt(family_.covariance(row(node), 0, 0));
      worst = std::max(worst, norm.of_tail(series.middleRows(1, k)) +
                                  deviation * norm.of_tail(slopes) + norm.rounding());
    }
    return worst;
  }

  std::shared_ptr<const LinkCurve> assemble(std::vector<double> breaks,
                                            const std::vector<CellValues>& pieces) const {
    const int count = static_cast<int>(pieces.size());
    AlignedValues coefficients(pieces.size() * layout_.width() * piece_size);
    for (int cell = 0; cell < count; ++cell) {
      store_piece(pieces[cell], cell, count, coefficients.data());
    }
    // An error of the mean moves xi, and with it the loss of a row that lies a deviation away.
    const LinkCurve::Errors errors{errors_.loss + curve_.error() + curve_.mean_error(),
                                   errors_.slopes + inherited(),
                                   errors_.slopes + errors_.joint + joint_error_of(curve_)};
    return std::make_shared<LinkCurve>(layout_, std::move(breaks), std::move(coefficients), errors);
  }

  const LinkedFamily& family_;
  const Curve& curve_;
  LinkRow layout_;
  double budget_;
  LinkFunction::Value start_;  // xi and its slope where the next cell begins.
  CellValues cumulants_;       // The rows of the family's curve at the nodes.
  CellValues values_;
  LinkCurve::Errors errors_;
};

}  // namespace

std::shared_ptr<const LinkCurve> tabulate_link(const LinkedFamily& family, const Curve& curve,
                                               Interval range, double start, double tolerance) {
  return LinkTabulator(family, curve, start, tolerance).tabulate(range);
}

}  // namespace helars::detail
