#include "sweep.hpp"

#include <algorithm>
#include <cmath>
#include <helars/core/detail/numbers.hpp>
#include <helars/pfaffian/detail/matrix_exponential.hpp>

namespace helars::detail {
namespace {

// CVODE's relative tolerance, as a part of the absolute one. It is kept low because log A needs an
// absolute accuracy however large it grows, and no lower than this many epsilons.
constexpr double relative_share = 1.0 / 16;
constexpr double least_relative = 8 * epsilon;

// CVODE aims each step at a sixth of its tolerance, and accepts all of it.
constexpr double error_per_step = 1.0 / 3;

// Adams steps are limited by stability once a mode decays by this many powers of e across a cell.
constexpr double stiff_decay = 40;

// More steps than this between two nodes cost more than anchors would.
constexpr long most_steps_per_node = 150;

// A cell's error is propagated in three stretches, with the Pfaffian matrix taken as constant on
// each. A pair holds the node where the matrix is taken, and the node where the stretch ends.
constexpr std::array<std::pair<int, int>, 3> checkpoints{{{2, 4}, {5, 7}, {9, piece_size - 1}}};

// CVODE starts at order 1, and adds the errors of about this many steps before it has moved far.
constexpr double first_steps = 6;

// The errors of about this many last steps, and of interpolating within one, have not yet decayed.
constexpr double last_steps = 4;

double relative_tolerance(double tolerance) {
  return std::max(relative_share * tolerance, least_relative);
}

Eigen::VectorXd scales_of(const Sweep::Position& position) {
  return position.moments.cwiseAbs() + position.spreads;
}

double budget_used(const Eigen::ArrayXd& errors, const Budget& budget, const double* row, int k) {
  const Eigen::ArrayXd used = errors / budget.allowed(row, k);
  return used.allFinite() ? used.maxCoeff() : infinity;
}

}  // namespace

Sweep::Sweep(const MomentSystem& system, const Eigen::VectorXd& extra, double tolerance)
    : line_(system, extra),
      rank_(system.rank()),
      statistics_(system.statistic_count()),
      tolerance_(tolerance),
      row_values_(system.row_count()) {}

Sweep::Position Sweep::at_anchor(double xi, const Anchor& anchor) const {
  Position position{xi,
                    anchor.log_normalizer,
                    anchor.state,
                    Eigen::VectorXd::Ones(rank_),
                    {Eigen::MatrixXd(rank_, 0)}};
  position.moments[0] = 1;
  for (int j = 1; j < rank_; ++j) {
    const Exponents& monomial = line_.system().monomials()[j];
    for (int i = 0; i < std::ssize(monomial); ++i) {
      position.spreads[j] *= std::pow(anchor.covariance(i, i), monomial[i] / 2.0);
    }
  }
  const Eigen::VectorXd scales = scales_of(position);
  const Eigen::VectorXd errors = anchor.error * position.spreads + epsilon * scales;
  position.error.add(errors.asDiagonal(), 1, scales);
  position.error.add(position.moments, anchor.error, scales);
  return position;
}

void Sweep::move_line(const Position& position) {
  line_.move_to(position.xi, position.log_normalizer, position.moments.data() + 1);
}

// The Pfaffian matrix at the line's point, less the rate at which A itself grows.
Eigen::MatrixXd Sweep::generator(double mean) const {
  Eigen::MatrixXd matrix(rank_, rank_);
  for (int j = 0; j < rank_; ++j) {
    line_.entries(line_.system().slope_row(j), matrix.row(j));
  }
  matrix.diagonal().array() -= mean;
  return matrix;
}

double Sweep::growth(const Position& position, double distance) {
  move_line(position);
  const double mean = line_.value(line_.system().mean_row(0));
  const double result = detail::growth(distance * generator(mean), scales_of(position));
  return std::isnan(result) ? infinity : result;
}

// One step's error: that of log A scales the whole state, and each moment has its own.
Eigen::MatrixXd Sweep::step_error(const Position& position) const {
  const double relative = relative_tolerance(tolerance_);
  const double common =
      error_per_step * (tolerance_ + relative * std::abs(position.log_normalizer - origin_));
  Eigen::MatrixXd axes = Eigen::MatrixXd::Zero(rank_, rank_);
  axes.col(0) = common * position.moments;
  for (int j = 1; j < rank_; ++j) {
    axes(j, j) = error_per_step *
                 (tolerance_ * position.spreads[j] + relative * std::abs(position.moments[j]));
  }
  return axes;
}

void Sweep::write_cumulants(double log_normalizer, double* row) {
  const MomentSystem& system = line_.system();
  for (int r = 0; r < system.row_count(); ++r) {
    row_values_[r] = line_.value(r);
  }
  row[0] = log_normalizer;
  for (int j = 0; j < statistics_; ++j) {
    row[1 + j] = row_values_[system.mean_row(j)];
    for (int i = 0; i <= j; ++i) {
      row[covariance_index(statistics_, i, j)] =
          row_values_[system.product_row(i, j)] - row[1 + i] * row[1 + j];
    }
  }
}

// The errors of log A, the means and the variances in `row`, the cumulants at the line's point.
// Those of the other covariances are taken to be no larger, relatively, and are left at 0.
Eigen::ArrayXd Sweep::cumulant_errors(const ErrorEllipsoid<double>& error,
                                      const double* row) const {
  const MomentSystem& system = line_.system();
  Eigen::ArrayXd errors = Eigen::ArrayXd::Zero(Curve::width(statistics_, true));
  Eigen::RowVectorXd of_mean = Eigen::RowVectorXd::Unit(rank_, 0);
  Eigen::RowVectorXd of_variance(rank_);
  errors[0] = error.bound(of_mean);
  for (int i = 0; i < statistics_; ++i) {
    const int variance = covariance_index(statistics_, i, i);
    const double mean = row[1 + i];
    line_.entries(system.mean_row(i), of_mean);
    of_mean[0] -= mean;
    line_.entries(system.product_row(i, i), of_variance);
    of_variance[0] -= row[variance] + mean * mean;
    of_variance -= 2 * mean * of_mean;
    const double rounding = line_.rounding(system.mean_row(i));
    errors[1 + i] = error.bound(of_mean) + rounding;
    errors[variance] = error.bound(of_variance) + line_.rounding(system.product_row(i, i)) +
                       2 * std::abs(mean) * rounding;
  }
  return errors;
}

double Sweep::initial_budget_used(const Position& position, const Budget& budget) {
  origin_ = position.log_normalizer;
  ErrorEllipsoid<double> error = position.error;
  error.add(step_error(position), first_steps, scales_of(position));
  Eigen::VectorXd row = Eigen::VectorXd::Zero(Curve::width(statistics_, true));
  move_line(position);
  write_cumulants(position.log_normalizer, row.data());
  return budget_used(cumulant_errors(error, row.data()), budget, row.data(), statistics_);
}

bool Sweep::slope(double xi, const double* unknowns, double* slopes) {
  const MomentSystem& system = line_.system();
  line_.move_to(xi, origin_ + unknowns[0], unknowns + 1);
  const double mean = line_.value(system.slope_row(0));
  double sum = slopes[0] = mean;
  for (int j = 1; j < rank_; ++j) {
    sum += slopes[j] = line_.value(system.slope_row(j)) - mean * unknowns[j];
  }
  return std::isfinite(sum);
}

void Sweep::start(const Position& position, double limit, double distance) {
  const bool stiff = growth(position, -distance) > stiff_decay;
  std::unique_ptr<Cvode>& solver = solvers_[stiff ? 1 : 0];
  if (!solver) {
    solver = std::make_unique<Cvode>(stiff ? Cvode::Method::bdf : Cvode::Method::adams, rank_,
                                     [this](double xi, const double* unknowns, double* slopes) {
                                       return slope(xi, unknowns, slopes);
                                     });
  }
  solver_ = solver.get();
  position_ = position;
  origin_ = position.log_normalizer;
  Eigen::VectorXd unknowns = position.moments;
  unknowns[0] = 0;
  const Eigen::VectorXd absolute = tolerance_ * position.spreads;
  const auto size = static_cast<std::size_t>(rank_);
  solver_->start(position.xi, limit, {unknowns.data(), size}, relative_tolerance(tolerance_),
                 {absolute.data(), size});
}

Sweep::Cell Sweep::advance(double to, const Budget& budget) {
  const bool upward = to > position_.xi;
  const Interval range{std::min(position_.xi, to), std::max(position_.xi, to)};
  const auto column = [&](int node) { return upward ? node : piece_size - 1 - node; };
  Cell cell{CellValues::Zero(Curve::width(statistics_, true), piece_size), {}, 0};
  move_line(position_);
  write_cumulants(position_.log_normalizer, cell.values.col(column(0)).data());

  int node = 0;
  for (const auto& [middle, end] : checkpoints) {
    const double from = position_.xi;
    const double log_normalizer = position_.log_normalizer;
    const long steps_before = solver_->steps();
    Eigen::MatrixXd pfaffian;
    bool reached = true;
    while (node < end && reached) {
      position_.xi = PieceNodes::get().node(range, column(++node));
      reached = solver_->advance(position_.xi,
                                 {position_.moments.data(), static_cast<std::size_t>(rank_)},
                                 most_steps_per_node);
      position_.log_normalizer = origin_ + position_.moments[0];
      position_.moments[0] = 1;
      move_line(position_);
      write_cumulants(position_.log_normalizer, cell.values.col(column(node)).data());
      if (node == middle) {
        pfaffian = generator(0);
      }
    }
    const long steps = solver_->steps() - steps_before;
    steps_ += steps;
    if (!reached) {
      cell.budget_used = infinity;
      return cell;
    }

    // The steps' errors are added at the start of the stretch, so that all of its growth applies.
    const Eigen::VectorXd scales = scales_of(position_);
    const Eigen::MatrixXd local = step_error(position_);
    pfaffian *= position_.xi - from;
    pfaffian.diagonal().array() -= position_.log_normalizer - log_normalizer;
    position_.error.add(local, static_cast<double>(steps), scales);
    position_.error = position_.error.mapped(matrix_exponential(pfaffian, scales));
    ErrorEllipsoid<double> seen = position_.error;
    seen.add(local, last_steps, scales);

    const double* row = cell.values.col(column(node)).data();
    const Eigen::ArrayXd errors = cumulant_errors(seen, row);
    cell.error.include(errors, row, statistics_);
    cell.budget_used = std::max(cell.budget_used, budget_used(errors, budget, row, statistics_));
    if (cell.budget_used > 1) {
      return cell;
    }
  }
  return cell;
}

}  // namespace helars::detail
