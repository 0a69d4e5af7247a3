#include "curve_builder.hpp"

#include <algorithm>
#include <cmath>
#include <helars/core/detail/numbers.hpp>
#include <limits>
#include <optional>

#include "sweep.hpp"

namespace helars::detail {
namespace {

// The part of the tolerance that a curve's log A and means may use. The rest is for the solves of a
// path, which magnify the curve's errors.
constexpr double curve_share = 5e-3;

// The part for one CVODE step, so that a sweep of a thousand steps stays within the curve's. Below
// the least tolerance, rounding keeps CVODE from meeting it.
constexpr double step_share = 2.5e-6;
constexpr double least_step_tolerance = 1e-14;

// Covariances only steer Newton's method and give standard errors, so they may be less accurate:
// this many tolerances, but within this part of least_own_share(). Unwanted ones need only show
// that the sweep is sound.
constexpr double covariance_tolerances = 10;
constexpr double own_share_part = 1e-3;
constexpr double unwanted_covariance_error = 1e-2;

// Under a link they enter the slopes, but only times residuals, which nearly cancel over the rows.
constexpr double covariance_tolerances_for_link = 0.05;

// Interpolation at the nodes of a cell magnifies their errors by about this (Lebesgue's constant).
constexpr double magnification = 2;

// No budget is below these multiples of an anchor's error, or the anchor alone would use it up. A
// sweep needs more room than a cell that is interpolated from anchors.
constexpr double anchor_errors_in_a_sweep = 8;
constexpr double anchor_errors_in_a_cell = 2 * magnification;

// Widths in xi, in units that move the first mean by one standard deviation: the margin around a
// range that is only a point, and the first cell, which most families can interpolate.
constexpr double point_margin = 0.01;
constexpr double first_width = 0.6;

// In a cell narrower than this part of |xi|, neighbouring nodes are only a few doubles apart.
constexpr double least_relative_width = 1e-13;

// Errors that a narrower cell does not lessen are noise. Up to this size they are reported, not
// fought.
constexpr double most_noise_of_anchors = 1e-10;

// A sweep's end and the anchor there each have an error within the budget.
constexpr double allowed_gap = 2;

// Thrown within the builder when no accurate curve can be had.
struct Unreachable {};

// The least share of a statistic's variance that the earlier ones do not explain. Newton's method
// needs the covariances to be accurate beside it.
double least_own_share(Eigen::MatrixXd covariance) {
  const Eigen::VectorXd variances = covariance.diagonal();
  double least = 1;
  for (Eigen::Index i = 0; i < covariance.rows() && least > 0; ++i) {
    least = std::min(least, covariance(i, i) > 0 ? covariance(i, i) / variances[i] : 0);
    const Eigen::VectorXd column = covariance.col(i);
    covariance -= column.lazyProduct(column.transpose()) / column[i];
  }
  return least;
}

// The change of xi that moves the first mean by one standard deviation.
double unit_of_xi(double variance) {
  return 1 / std::sqrt(std::max(variance, std::numeric_limits<double>::min()));
}

// Whether log A is nearly quadratic between two anchors, so that one cell may span them, however
// many deviations apart they are.
bool is_nearly_normal(const Anchor& low, const Anchor& high, double distance) {
  constexpr double most_change = 1e-3;
  const double variance = (high.mean[0] - low.mean[0]) / distance;
  return std::abs(low.covariance(0, 0) - variance) + std::abs(high.covariance(0, 0) - variance) <
         most_change * variance;
}

class CurveBuilder {
 public:
  CurveBuilder(const AnchoredSystem& source, const CurveRequest& request, CurveAim aim,
               const std::vector<int>& stand_ins)
      : anchors_(*source.anchors),
        request_(request),
        stand_ins_(stand_ins),
        aim_(aim),
        nodes_(anchors_, request.extra, stand_ins,
               aim.precedent != nullptr ? aim.precedent->nodes : NodeSets()) {
    if (stand_ins.empty() && source.system && aim.precedent == nullptr && !is_point()) {
      sweep_ = std::make_unique<Sweep>(*source.system, request.extra,
                                       std::max(step_share * aim.tolerance, least_step_tolerance));
    }
  }

  std::shared_ptr<const PiecewiseCurve> build(const Domain& domain) {
    if (is_point()) {
      return at_point();
    }
    open(domain);
    while (!closed()) {
      End& end = steadier_end();
      const double reach = sweep_reach(end);
      if (reach == 0 || !sweep_from(end, reach)) {
        add_anchored_piece(end);
      }
      if (std::ssize(ends_[0].pieces) + std::ssize(ends_[1].pieces) > aim_.most.cells) {
        throw Unreachable();
      }
    }
    return assemble();
  }

  Budget budget() const { return budget_; }
  Precedent precedent() const { return {nodes_.kept(), widths_}; }

  Work work() const {
    Work total = work_;
    total.ode_steps = sweep_ ? sweep_->steps() : 0;
    return total;
  }

 private:
  struct Piece {
    double end = 0;  // The one further from where its side began.
    CellValues series;
    CurveError error;
    double joint_error = infinity;
  };

  // The curve grows inwards from both ends of the range, each of which has an anchor.
  struct End {
    double xi = 0;
    double direction = 1;
    std::optional<Anchor> anchor;  // Until it is needed, there may be none.
    double unit = 0;               // Of xi there.
    double width = 0;              // Of the next cell, as interpolation allows.
    int failures = 0;              // Sweeps in a row that added no piece.
    int rest = 0;                  // Cells to go before the next sweep is tried.
    std::vector<Piece> pieces;
    WidthTrend trend = {};
  };

  bool is_point() const { return aim_.takes_points && request_.range.low == request_.range.high; }
  bool can_sweep() const { return sweep_ && sweep_->line().regular(); }
  bool closed() const { return ends_[0].xi == ends_[1].xi; }
  End& opposite(const End& end) { return ends_[end.direction > 0 ? 1 : 0]; }

  Anchor anchor_at(double xi) {
    std::optional<Anchor> anchor = anchors_.at_edge(join(xi, request_.extra), stand_ins_);
    ++(anchors_.integrates() ? work_.quadratures : work_.anchors);
    if (!anchor || !anchor->covariance.allFinite()) {
      throw Unreachable();
    }
    return std::move(*anchor);
  }

  const Anchor& anchor_of(End& end) {
    if (!end.anchor) {
      end.anchor = anchor_at(end.xi);
    }
    return *end.anchor;
  }

  // A quadrature counts as an anchor too only if a sweep starts from it or is compared with it.
  void count_as_anchor() { work_.anchors += sweep_ && anchors_.integrates() ? 1 : 0; }

  // Without sweeps no state is needed, and the nodes at hand give the moments.
  Anchor opening_at(double xi) {
    const auto rows = aim_.precedent != nullptr ? from_shared_nodes({&xi, 1}) : std::nullopt;
    if (!rows && aim_.needs_nodes) {
      throw Unreachable();
    }
    if (!rows) {
      return anchor_at(xi);
    }
    Anchor anchor = read_cumulants(rows->values.data(), nodes_.kept().back()->statistic_count());
    anchor.error = std::max(rows->error.log_normalizer, rows->error.mean);
    return anchor;
  }

  std::shared_ptr<const PiecewiseCurve> at_point() {
    range_ = request_.range;
    const Anchor anchor = opening_at(range_.low);
    statistics_ = static_cast<int>(anchor.mean.size());
    Piece piece{range_.high,
                CellValues::Zero(Curve::width(statistics_, true), piece_size),
                {anchor.error, anchor.error, anchor.error}};
    write_cumulants(anchor, true, piece.series.data());
    ends_[0].pieces.push_back(std::move(piece));
    return assemble();
  }

  void open(const Domain& domain) {
    range_ = request_.range;
    Anchor low = opening_at(range_.low);
    statistics_ = static_cast<int>(low.mean.size());

    // A range that is nearly a point is widened, by at most half the way to the domain's edge, and
    // not far past 0: a rare count hardly deviates, and yet its mean grows fast.
    double margin = std::min({point_margin * unit_of_xi(low.covariance(0, 0)),
                              1 + std::abs(range_.low), 1 + std::abs(range_.high)});
    if (range_.high - range_.low < margin) {
      while (
          !domain.contains({range_.low - 2 * margin, range_.high + 2 * margin}, request_.extra)) {
        margin /= 2;
      }
      range_ = {range_.low - margin, range_.high + margin};
      low = opening_at(range_.low);
    }
    if (!(range_.low < range_.high)) {
      throw Unreachable();
    }
    const Anchor high = opening_at(range_.high);
    const double length = range_.high - range_.low;
    // Quadratures lose digits in so wide a cell, and narrow ones cost them little.
    const bool is_normal = !anchors_.integrates() && is_nearly_normal(low, high, length);
    const auto end_at = [&](double xi, double direction, const Anchor& anchor) -> End {
      const double unit = unit_of_xi(anchor.covariance(0, 0));
      const double width = is_normal ? length : std::min(length, first_width * unit);
      return {xi, direction, anchor, unit, width, 0, 0, {}};
    };
    ends_ = {end_at(range_.low, 1, low), end_at(range_.high, -1, high)};
    widths_ = CellWidths(range_);
    count_as_anchor();
    count_as_anchor();

    const double floor = anchor_errors_in_a_sweep * std::max(low.error, high.error);
    const double own_share =
        std::min(least_own_share(low.covariance), least_own_share(high.covariance));
    budget_.means = std::max(curve_share * aim_.tolerance, floor);
    const double tolerances =
        aim_.for_link ? covariance_tolerances_for_link : covariance_tolerances;
    const double wanted = std::min(tolerances * aim_.tolerance, own_share_part * own_share);
    budget_.covariances = request_.covariance ? std::max(wanted, floor) : unwanted_covariance_error;
  }

  // Where a cell of at most this width ends. If less than two widths remain, it takes half of them,
  // so that the last cell is not tiny.
  double cell_end(const End& end, double from, double width) {
    const double limit = opposite(end).xi;
    const double room = std::abs(limit - from);
    if (width < least_relative_width * std::abs(from)) {
      throw Unreachable();
    }
    return room <= width ? limit : from + end.direction * (room < 2 * width ? room / 2 : width);
  }

  // The end from which errors grow less.
  End& steadier_end() {
    if (!can_sweep()) {
      return ends_[0];
    }
    const double width = std::min(ends_[0].width, ends_[1].width);
    const auto growth = [&](End& end) {
      return sweep_->growth(sweep_->at_anchor(end.xi, anchor_of(end)), end.direction * width);
    };
    // Unless the upper end is clearly better, sweeps go upwards, so that they do not alternate.
    constexpr double clear_gain = 0.1;
    return ends_[growth(ends_[1]) + clear_gain < growth(ends_[0]) ? 1 : 0];
  }

  // How wide the first cell of a sweep from here may be; 0 where a sweep is not worth starting.
  double sweep_reach(End& end) {
    if (!can_sweep() || end.rest-- > 0) {
      return 0;
    }
    const Sweep::Position start = sweep_->at_anchor(end.xi, anchor_of(end));
    const double width = std::abs(cell_end(end, end.xi, end.width) - end.xi);
    // By how much the logarithm of the error may grow before half of the budget is used.
    const double headroom = -std::log(2 * sweep_->initial_budget_used(start, budget_));
    if (!(headroom > 0)) {
      return 0;
    }
    const double growth = sweep_->growth(start, end.direction * width);
    const double share = growth > headroom ? headroom / growth : 1;
    // Narrow cells cost more than anchors by quadrature, but less than those in multiple precision.
    const double least_share = anchors_.integrates() ? 0.5 : 0.1;
    return share >= least_share ? share * end.width : 0;
  }

  // Fits a piece, and returns the part of the budget that its interpolation takes.
  double fit(const CellValues& values, Piece& piece) const {
    piece.series = to_series(values);
    Eigen::ArrayXd tail = PieceNodes::tail(piece.series);
    // What stands in for the variance of an added response is only a scale, and may be noisy.
    if (const int last = statistics_ - 1; last > request_.extra.size()) {
      tail[covariance_index(statistics_, last, last)] = 0;
    }
    CurveError own;
    double used = 0;
    for (const int node : {0, piece_size - 1}) {
      const double* row = values.col(node).data();
      own.include(tail, row, statistics_);
      used = std::max(used, (tail / budget_.allowed(row, statistics_)).maxCoeff());
    }
    piece.error = piece.error + own;
    if (!values.allFinite()) {
      throw Unreachable();
    }
    return used;
  }

  double with_trend(End& end, double allowed, const CellValues& values) const {
    return end.trend.next(allowed, values.row(covariance_index(statistics_, 0, 0)));
  }

  // Sweeps until the error passes the budget or the other end is met. Returns whether it added a
  // piece.
  bool sweep_from(End& end, double width) {
    // A cell that still cannot be interpolated after so many narrowings is left to anchors.
    constexpr int most_retries = 3;
    // A singular point this close beyond a cell, in its widths, already makes the steps tiny.
    constexpr double clearance = 0.25;
    // After each failure in a row the wait for the next sweep doubles, up to 2^this cells.
    constexpr int most_doublings = 4;
    const double limit = opposite(end).xi;
    std::vector<Piece> pieces;
    Eigen::VectorXd last_row;
    Sweep::Position position = sweep_->at_anchor(end.xi, anchor_of(end));
    sweep_->start(position, limit, end.direction * width);
    for (int retries = 0;
         position.xi != limit && retries < most_retries && std::ssize(pieces) < aim_.most.cells;) {
      const double to = cell_end(end, position.xi, width);
      if (sweep_->line().singular_between(position.xi, to + clearance * (to - position.xi))) {
        break;
      }
      const Sweep::Cell cell = sweep_->advance(to, budget_);
      // Where CVODE gave up, a narrower cell costs less than anchors in multiple precision.
      const bool is_too_long = std::isinf(cell.budget_used) && !anchors_.integrates();
      if (!is_too_long && (cell.budget_used > 1 || !cell.values.allFinite())) {
        break;
      }
      Piece piece{to, {}, cell.error};
      const double used = is_too_long ? infinity : fit(cell.values, piece);
      width = std::abs(to - position.xi) * resize_cell(used);
      if (used > 1) {
        ++retries;
        sweep_->start(position, limit, end.direction * width);
        continue;
      }
      retries = 0;
      width = with_trend(end, width, cell.values);
      pieces.push_back(std::move(piece));
      last_row = cell.values.col(end.direction > 0 ? piece_size - 1 : 0);
      position = sweep_->position();
    }

    if (pieces.empty() || !confirm(end, pieces, last_row)) {
      end.rest = (1 << std::min(end.failures++, most_doublings)) - 1;
      return false;
    }
    end.failures = 0;
    end.width = width;
    return true;
  }

  // Compares the end of a sweep with the anchor there. If they agree, the pieces join the curve.
  bool confirm(End& end, std::vector<Piece>& pieces, const Eigen::VectorXd& last_row) {
    const double xi = pieces.back().end;
    const bool met = xi == opposite(end).xi;
    const Anchor anchor = met ? anchor_of(opposite(end)) : anchor_at(xi);
    if (!met) {
      count_as_anchor();
    }
    Eigen::VectorXd row(last_row.size());
    write_cumulants(anchor, true, row.data());
    const Eigen::ArrayXd gap = (row - last_row).array().abs();
    if (!(gap <= allowed_gap * budget_.allowed(row.data(), statistics_)).all()) {
      return false;
    }
    pieces.back().error.include(magnification * gap, row.data(), statistics_);
    std::ranges::move(pieces, std::back_inserter(end.pieces));
    end.xi = xi;
    end.anchor = anchor;
    end.unit = unit_of_xi(anchor.covariance(0, 0));
    return true;
  }

  std::optional<CumulantRows> from_shared_nodes(std::span<const double> xi) {
    constexpr double share_of_budget = 0.01;
    return nodes_.at(xi, share_of_budget * curve_share * aim_.tolerance, work_);
  }

  double reach_of_nodes(const End& end) const {
    return anchors_.integrates() && nodes_.can_share() ? 2 * SharedNodes::usual_reach * end.unit
                                                       : infinity;
  }

  // The anchor at the last xi is kept in `last`. Those that the ends have are not sought again.
  CumulantRows from_anchors(std::span<const double> xi, std::optional<Anchor>& last) {
    const auto end_at = [&](double place) { return std::ranges::find(ends_, place, &End::xi); };
    const int first = end_at(xi.front()) != ends_.end() ? 1 : 0;
    const int count =
        static_cast<int>(xi.size()) - first - (end_at(xi.back()) != ends_.end() ? 1 : 0);
    if (filling_anchors_ += count; filling_anchors_ > aim_.most.anchors) {
      throw Unreachable();
    }
    Eigen::MatrixXd parameters = join(0, request_.extra).replicate(1, count);
    parameters.row(0) = Eigen::RowVectorXd::Map(&xi[first], count);
    const std::vector<Anchor> made = anchors_.along(parameters, stand_ins_);
    (anchors_.integrates() ? work_.quadratures : work_.anchors) += count;
    if (made.empty()) {
      throw Unreachable();
    }
    CumulantRows rows{Eigen::MatrixXd(Curve::width(statistics_, true), xi.size()), {}};
    for (int node = 0; node < std::ssize(xi); ++node) {
      last =
          node >= first && node < first + count ? made[node - first] : anchor_of(*end_at(xi[node]));
      write_cumulants(*last, true, rows.values.col(node).data());
      rows.error = rows.error.worst({last->error, last->error, last->error});
    }
    return rows;
  }

  // Of a piece from quadratures. By Cauchy and Schwarz, the bound for their weights holds for any
  // combination of the statistics. Under a link the covariances with y act as means do.
  double joint_error(const Piece& piece, const CellValues& values) const {
    double worst = 0;
    for (const int node : {0, piece_size - 1}) {
      const JointNorm norm(values.col(node).data(), statistics_);
      double error = norm.rounding() + norm.of_tail(piece.series.middleRows(1, statistics_));
      if (const int first = covariance_index(statistics_, 0, 0); aim_.for_link) {
        error += norm.of_tail(piece.series.middleRows(first, statistics_)) /
                 std::sqrt(values(first, node));
      }
      worst = std::max(worst, error);
    }
    return worst + std::max(piece.error.mean, aim_.for_link ? piece.error.covariance : 0);
  }

  // Interpolates one cell from the anchors at its nodes, or from a quadrature that they share.
  void add_anchored_piece(End& end) {
    // A width that shrinks fast reaches least_relative_width in half as many.
    constexpr int most_retries = 40;
    // A cell that is too wide for its own nodes is narrowed, so many times and by this factor. If
    // that does not help, the rest of the curve does without them.
    constexpr int most_narrowings = 3;
    constexpr double narrowing = 3;
    constexpr double noise_room = 10;  // So that the cells can grow again.
    end.width = widths_.first_try(end.xi, end.width, reach_of_nodes(end),
                                  aim_.precedent != nullptr ? &aim_.precedent->widths : nullptr);
    const double first_choice = end.width;
    double refused = infinity;  // What a wider cell used of the budget.
    for (int retries = 0, narrowings = 0; retries < most_retries; ++retries) {
      const double room = std::abs(opposite(end).xi - end.xi);
      const bool is_wide = CellWidths::is_wide(std::min(end.width, room), reach_of_nodes(end));
      const double width = is_wide ? end.width : std::min(end.width, reach_of_nodes(end));
      const double to = cell_end(end, end.xi, width);
      const Interval range{std::min(end.xi, to), std::max(end.xi, to)};
      const std::array xi = PieceNodes::get().nodes_of(range);
      const std::optional<CumulantRows> shared = is_wide ? std::nullopt : from_shared_nodes(xi);
      if (!shared && !is_wide && nodes_.can_share()) {
        const bool helps = ++narrowings <= most_narrowings;
        end.width = helps ? (range.high - range.low) / narrowing : first_choice;
        if (!helps) {
          nodes_.give_up();
        }
        continue;
      }
      std::optional<Anchor> highest;
      const auto [values, error] = shared ? *shared : from_anchors(xi, highest);
      const double of_means = std::max(error.log_normalizer, error.mean);
      budget_ = {std::max(budget_.means, anchor_errors_in_a_cell * of_means),
                 std::max(budget_.covariances, anchor_errors_in_a_cell * error.covariance)};

      Piece piece{to,
                  {},
                  {magnification * error.log_normalizer, magnification * error.mean,
                   magnification * error.covariance}};
      double used = fit(values, piece);
      if (used > std::max(1.0, refused / 2) && used * budget_.means < most_noise_of_anchors) {
        budget_ = {noise_room * used * budget_.means, noise_room * used * budget_.covariances};
        used = 1 / noise_room;
      }
      refused = used;
      widths_.tried(used);
      end.width = (range.high - range.low) * resize_cell(used);
      if (used <= 1) {
        // A cell that the end of the range has cut short is no guide.
        if (!sweep_ && (room >= 2 * width || retries > 0)) {
          widths_.keep(end.xi, range.high - range.low, used);
        }
        end.unit = unit_of_xi(
            values(covariance_index(statistics_, 0, 0), end.direction > 0 ? piece_size - 1 : 0));
        piece.joint_error =
            anchors_.integrates() && stand_ins_.empty() ? joint_error(piece, values) : infinity;
        end.pieces.push_back(std::move(piece));
        end.width = finishing_width(with_trend(end, end.width, values), range,
                                    std::abs(opposite(end).xi - to));
        end.xi = to;
        end.anchor = end.direction > 0 ? std::move(highest) : std::nullopt;
        return;
      }
    }
    throw Unreachable();
  }

  std::shared_ptr<const PiecewiseCurve> assemble() const {
    std::vector<double> breaks{range_.low};
    std::vector<const Piece*> pieces;
    for (const Piece& piece : ends_[0].pieces) {
      pieces.push_back(&piece);
      breaks.push_back(piece.end);
    }
    for (std::size_t i = ends_[1].pieces.size(); i-- > 0;) {
      pieces.push_back(&ends_[1].pieces[i]);
      breaks.push_back(i > 0 ? ends_[1].pieces[i - 1].end : range_.high);
    }
    const int count = static_cast<int>(pieces.size());
    AlignedValues coefficients(PiecewiseCurve::storage(statistics_, count, true));
    CurveError error;
    double joint = 0;
    for (int cell = 0; cell < count; ++cell) {
      store_piece(pieces[cell]->series, cell, count, coefficients.data());
      error = error.worst(pieces[cell]->error);
      joint = std::max(joint, pieces[cell]->joint_error);
    }
    return std::make_shared<PiecewiseCurve>(statistics_,
                                            std::make_shared<Partition>(std::move(breaks)),
                                            std::move(coefficients), error, joint);
  }

  const AnchorSource& anchors_;
  const CurveRequest& request_;
  const std::vector<int>& stand_ins_;  // The statistics whose variances are not the true ones.
  CurveAim aim_;
  NodeStore nodes_;
  int statistics_ = 0;            // As the anchors have them.
  std::unique_ptr<Sweep> sweep_;  // Null where there is no system.
  Interval range_;
  std::array<End, 2> ends_;
  CellWidths widths_;
  Budget budget_;
  Work work_;
  long filling_anchors_ = 0;
};

}  // namespace

BuiltCurve build_curve(const AnchoredSystem& source, const Domain& domain,
                       const CurveRequest& request, CurveAim aim) {
  // A variance that barely converges does so at some xi and not at others. It needs its stand-in
  // all along the curve, which would otherwise jump. Its tail is also too long for shared nodes,
  // and a stand-in costs far less than a quadrature for every xi.
  const bool may_stand_in = !request.on_edge.empty() && source.anchors->integrates();
  const std::vector<int> none;
  BuiltCurve built;
  const auto attempt = [&](const std::vector<int>& stand_ins, bool needs_nodes) {
    aim.needs_nodes = needs_nodes;
    CurveBuilder builder(source, request, aim, stand_ins);
    try {
      built.curve = builder.build(domain);
    } catch (const Unreachable&) {
      built.curve = nullptr;
    }
    built.budget = builder.budget();
    built.precedent = builder.precedent();
    add_work(builder.work(), built.work);
    return built.curve != nullptr;
  };
  if (may_stand_in && aim.precedent != nullptr &&
      (attempt(none, true) || attempt(request.on_edge, true))) {
    return built;
  }
  if (!attempt(none, false) && may_stand_in) {
    attempt(request.on_edge, false);
  }
  return built;
}

}  // namespace helars::detail
