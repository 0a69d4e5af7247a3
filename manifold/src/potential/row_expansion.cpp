// The expansion of a regression's divergence about a point.

#include <Eigen/Cholesky>
#include <helars/manifold/detail/matrix_product.hpp>
#include <helars/manifold/detail/pieces.hpp>
#include <utility>

#include "regression_loss.hpp"
#include "rows/higher_terms.hpp"
#include "rows/stiff_rows.hpp"

namespace helars::detail {
namespace {

// The rows that a grid does not serve, or nothing if they are too many to gain.
std::optional<std::vector<Eigen::Index>> find_stiff_rows(const Predictor& predictor,
                                                         const BlockMatrix& xi,
                                                         const CurvesAround& around,
                                                         Interval served) {
  constexpr Eigen::Index least_gain = 8;  // In the rows that a trial reads.
  const Eigen::Index most =
      around.holds_extra()
          ? 0
          : predictor.blocks() / (least_gain * std::ssize(around.curves)) * block_rows;
  std::vector<Eigen::Index> rows = rows_outside(served, xi, predictor.design->weights);
  const bool gains = rows.empty() || (std::ssize(rows) <= most && around.range.covers(extent(xi)));
  return gains ? std::optional(std::move(rows)) : std::nullopt;
}

class RowExpansion : public Expansion {
 public:
  RowExpansion(Predictor predictor, std::shared_ptr<const BlockMatrix> xi, const Point& p,
               CurvesAround around, TermGrid grid, const std::vector<Eigen::Index>& stiff)
      : predictor_(std::move(predictor)),
        xi_(std::move(xi)),
        p_(p),
        around_(std::move(around)),
        grid_(std::move(grid)),
        higher_terms_(predictor_, *xi_, around_, grid_) {
    if (!stiff.empty()) {
      stiff_rows_.emplace(predictor_, stiff, p_.theta, around_);
    }
  }

  bool has_stiff_rows() const override { return stiff_rows_.has_value(); }

  std::vector<Point> evaluate(const Eigen::MatrixXd& thetas, bool higher) const override {
    const Eigen::MatrixXd moves = thetas.colwise() - p_.theta;
    Eigen::MatrixXd forces = Eigen::MatrixXd::Zero(moves.rows(), moves.cols());
    add_matrix_product(p_.fisher, moves, forces);
    std::vector<Point> points(moves.cols());
    for (Eigen::Index j = 0; j < moves.cols(); ++j) {
      points[j].theta = thetas.col(j);
      points[j].loss = moves.col(j).dot(forces.col(j)) / 2;
      points[j].slope = forces.col(j);
    }
    if (stiff_rows_) {
      stiff_rows_->add_to(points, moves);
    }
    if (higher) {
      higher_terms_.add_to(points, moves);
    }
    return points;
  }

  double likely_rest() const override { return higher_terms_.likely_rest(); }

  std::vector<Estimate> third_order(const Eigen::MatrixXd& moves) const override {
    return higher_terms_.third_order(moves);
  }

 private:
  Predictor predictor_;
  std::shared_ptr<const BlockMatrix> xi_;
  const Point& p_;
  CurvesAround around_;
  TermGrid grid_;
  HigherTerms higher_terms_;
  std::optional<StiffRows> stiff_rows_;
};

// Where the coefficients are orthogonal to the extra parameters, as under most links, no first move
// changes those. The curves around p are then made only if a later move does.
class StagedExpansion : public Expansion {
 public:
  using Own = std::unique_ptr<const Expansion>;

  StagedExpansion(Own holding, Eigen::VectorXd extra, std::function<Own()> make_whole)
      : holding_(std::move(holding)),
        extra_(std::move(extra)),
        make_whole_(std::move(make_whole)) {}

  bool has_stiff_rows() const override { return false; }
  double likely_rest() const override { return holding_->likely_rest(); }

  std::vector<Point> evaluate(const Eigen::MatrixXd& thetas, bool higher) const override {
    if (const Expansion* own = serving(thetas.bottomRows(extra_.size()).colwise() - extra_)) {
      return own->evaluate(thetas, higher);
    }
    Point none;
    none.status = Point::Status::inaccurate;
    return std::vector(thetas.cols(), none);
  }

  std::vector<Estimate> third_order(const Eigen::MatrixXd& moves) const override {
    const Expansion* own = serving(moves.bottomRows(extra_.size()));
    return own != nullptr && !own->has_stiff_rows()
               ? own->third_order(moves)
               : std::vector(moves.cols(), Estimate{0, infinity});
  }

 private:
  const Expansion* serving(const Eigen::MatrixXd& extra_moves) const {
    if (extra_moves.isZero(0)) {
      return holding_.get();
    }
    if (!whole_) {
      whole_ = make_whole_();
    }
    return whole_->get();
  }

  Own holding_;
  Eigen::VectorXd extra_;
  std::function<Own()> make_whole_;
  mutable std::optional<Own> whole_;  // Null if it cannot be made.
};

}  // namespace

// That of a row, by its linear predictor and the extra parameters. The mean over the rows would be
// that of a far mode, if there is one.
std::optional<Eigen::MatrixXd> RegressionLoss::typical_fisher(const Point& p) const {
  const int count = 1 + space().extra_count;
  if (far_modes() == nullptr) {
    const std::vector<int> common = space().common();
    return p.fisher(common, common) / space().total_weight;
  }
  const double middle = std::clamp(p.theta[0], p.range.low, p.range.high);
  const CurveRequest wanted = request({middle, middle}, p.theta, true);
  const std::shared_ptr<const Curve> curve = source_->normalizer->curves({&wanted, 1}).front();
  if (!curve || !curve->range().covers(wanted.range)) {
    return std::nullopt;
  }
  std::vector<double> row(Curve::width(count, true));
  curve->evaluate({&middle, 1}, true, row.data());
  return covariances_in(row.data(), count);
}

// Sets the directions of the differences, or returns false if p has none.
bool RegressionLoss::choose_steps(const Point& p, CurvesAround& around) const {
  // The loss may be singular on a bound, and a much shorter step would be lost in noise.
  constexpr double part_of_slack = 0.02;
  constexpr double least_part = 0.03;
  constexpr double negligible_height = -100;
  const std::optional<Eigen::MatrixXd> fisher = typical_fisher(p);
  if (!fisher) {
    return false;
  }
  // The statistics are far from independent, and a bound along each of them would be loose.
  const Eigen::LLT<Eigen::MatrixXd> factor(*fisher);
  if (factor.info() != Eigen::Success) {
    return false;
  }
  around.steps = factor.matrixU().solve(Eigen::MatrixXd::Identity(factor.rows(), factor.cols()));

  // Where a far mode would explode on one side, it vanishes on the other.
  const auto height = [&](const Eigen::VectorXd& theta) {
    return far_modes() == nullptr
               ? -infinity
               : second_mode_height(*far_modes(), p.range, theta.tail(space().extra_count));
  };
  const double most_height = std::max(height(p.theta) + 1, negligible_height);
  const auto is_clear = [&](const Eigen::VectorXd& theta) {
    return space().is_within_bounds(theta) && height(theta) <= most_height;
  };
  for (int i = 0; i <= space().extra_count; ++i) {
    auto step = around.steps.col(i);
    step *= difference_step / std::max(1.0, step.cwiseAbs().maxCoeff());
    double part = far_modes() != nullptr && i > 1 ? least_part : 1;  // High powers are very skew.
    for (const Bound& bound : space().bounds) {
      const double room = part_of_slack * std::abs(p.theta[bound.index] - bound.limit);
      const double change = std::abs(step[1 + bound.index - predictor_.size()]);
      part = room > 0 && change * part > room ? room / change : part;
    }
    step *= std::max(part, least_part);
    step *= is_clear(around.stepped(p.theta, i, 1)) ? 1 : -1;
    if (!is_clear(around.stepped(p.theta, i, -1))) {
      around.one_sided.push_back(i);
    }
  }
  return true;
}

std::optional<CurvesAround> RegressionLoss::curves_around(const Point& p, bool holds_extra) const {
  CurvesAround around;
  if (!(p.range.low < p.range.high) || !complete(around) || !choose_steps(p, around)) {
    return std::nullopt;
  }
  if (holds_extra) {
    around.one_sided.clear();
  }
  const double least_margin = 2 * around.longest_step();
  const double margin = range_margin * (p.range.high - p.range.low);  // For stiff rows to move in.
  around.range = widened(p.range, std::max(least_margin, margin), p.theta);
  if (has_second_mode(around.range, p.theta)) {
    around.range = widened(p.range, least_margin, p.theta);
  }
  std::vector<CurveRequest> requests{request(around.range, p.theta, true)};
  for (int i = 1; i <= space().extra_count && !holds_extra; ++i) {
    for (const int count : {around.is_one_sided(i) ? 2 : -1, 1}) {
      requests.push_back(request(around.range, around.stepped(p.theta, i, count), true));
    }
  }
  const auto is_inside = [&](const CurveRequest& each) { return contains(each.range, each.extra); };
  if (!std::ranges::all_of(requests, is_inside)) {
    return std::nullopt;
  }
  around.curves = source_->normalizer->curves(requests);
  const auto serves = [&](const auto& curve) {
    return curve && curve->may_interpolate() && curve->range().covers(around.range);
  };
  return std::ranges::all_of(around.curves, serves) ? std::optional(std::move(around))
                                                    : std::nullopt;
}

// Null if too many rows are stiff.
std::unique_ptr<const Expansion> RegressionLoss::expansion_from(const Point& p,
                                                                CurvesAround around) const {
  // The range of p may be from before the last step of a search.
  const std::shared_ptr<const BlockMatrix> xi = predictor_at(p.theta);
  std::optional<std::vector<Eigen::Index>> stiff;
  TermGrid grid(around, extent(*xi), [&](Interval served) {
    stiff = find_stiff_rows(predictor_, *xi, around, served);
    return stiff.has_value();
  });
  return stiff ? std::make_unique<RowExpansion>(predictor_, xi, p, std::move(around),
                                                std::move(grid), *stiff)
               : nullptr;
}

std::unique_ptr<const Expansion> RegressionLoss::whole_expansion(const Point& p) const {
  ExpansionRecord& record = source_->expansions;
  std::optional<CurvesAround> around = record.rest-- > 0 ? std::nullopt : curves_around(p, false);
  if (!around) {
    return nullptr;
  }
  std::unique_ptr<const Expansion> result = expansion_from(p, std::move(*around));
  constexpr int most_doublings = 3;
  record.failures = result ? 0 : record.failures + 1;
  record.rest = (1 << std::min(record.failures, most_doublings)) - 1;
  return result;
}

std::unique_ptr<const Expansion> RegressionLoss::expansion(const Point& p) const {
  const int extra = space().extra_count;
  bool& needs_all_curves = source_->expansions.needs_all_curves;
  if (extra > 0 && !needs_all_curves &&
      p.fisher.bottomLeftCorner(extra, predictor_.size()).isZero(0)) {
    std::optional<CurvesAround> around = curves_around(p, true);
    if (auto holding = around ? expansion_from(p, std::move(*around)) : nullptr) {
      return std::make_unique<StagedExpansion>(std::move(holding), p.theta.tail(extra),
                                               [this, &p] { return whole_expansion(p); });
    }
    needs_all_curves = true;
  }
  return whole_expansion(p);
}

}  // namespace helars::detail
