#include "refits.hpp"

#include <helars/core/detail/text.hpp>
#include <helars/core/errors.hpp>
#include <helars/manifold/detail/geometry.hpp>

namespace helars::detail {
namespace {

// Newton's step with a Fisher matrix that is given, and so for less than half the cost.
Eigen::VectorXd corrected(const Loss& loss, const Point& near, const Eigen::VectorXd& theta,
                          const Eigen::MatrixXd& fisher) {
  const std::optional<Eigen::MatrixXd> inverse = inverse_fisher(fisher);
  const Point trial = loss.point(theta, &near, Second::none);
  return inverse && trial.valid() ? theta - inverse->lazyProduct(trial.slope) : theta;
}

// Whether single precision leaves six digits of the standard errors of p's submodels. Its errors
// are magnified by the inverse correlation matrix, in the rows and columns of the coefficients.
bool may_be_rough(const Space& space, const Point& p) {
  constexpr double least_tolerance = 1e-8;
  constexpr double most_magnification = 20;
  constexpr double most_weight = 1e20;  // Far within the range of a float.
  const bool suits = space.tolerance >= least_tolerance && space.total_weight <= most_weight;
  const std::optional<Eigen::MatrixXd> inverse = suits ? inverse_fisher(p.fisher) : std::nullopt;
  if (!inverse) {
    return false;
  }
  const int size = space.dimension - space.extra_count;
  const Eigen::VectorXd scales = p.fisher.diagonal().head(size).cwiseSqrt();
  const Eigen::MatrixXd scaled =
      scales.asDiagonal() * inverse->topLeftCorner(size, size) * scales.asDiagonal();
  return scaled.cwiseAbs().colwise().sum().maxCoeff() <= most_magnification;
}

// Under a link a search may have ended at a lesser maximum, which a smaller model then exceeds.
void restart_from(const Submodel& smaller, const Loss& full, Submodel& larger) {
  if (clearly_below(smaller.point, larger.point, full.space())) {
    const Eigen::VectorXd start = smaller.theta(full.space())(larger.coordinates);
    obstacle_to([&] { larger.point = minimize(*full.on(larger.coordinates), start); });
  }
}

}  // namespace

bool clearly_below(const Point& a, const Point& b, const Space& space) {
  return a.loss + a.loss_error + b.loss_error +
             warning_factor * space.tolerance * space.total_weight <
         b.loss;
}

// A refit is the m-projection of a larger one, which therefore predicts it well. What the
// prediction misses is mostly in the intercept and the extra parameters, and goes with the square
// of the move, whichever covariate has left. So the last miss foretells the next, and likewise
// for the change of the Fisher matrix.
Submodel Refitter::within(const Submodel& larger, const std::vector<int>& coordinates,
                          const Point* shrunken) {
  constexpr double least_square = 1e-10;  // Per row. The miss of a shorter move is noise.
  constexpr double most_square = 0.2;
  constexpr double least_gain = 1e-3;  // Per row. A lesser one is not worth another pass.
  // Only the standard errors are from before a search's last step. Where passes are costly, they
  // may have six digits and not seven, unless a few rows would magnify that.
  constexpr double many_rows = 2e4;
  constexpr double least_square_to_correct = 3e-4;  // A shorter move is foretold well enough.
  const std::unique_ptr<const Loss> loss = full_.on(larger.coordinates);
  const Point& p = larger.point;
  const bool has_many_rows = full_.space().total_weight >= many_rows;
  const bool is_lax = has_many_rows && !loss->is_near_an_end(p);
  Hints hints{.near = &p, .laxity = is_lax ? 10.0 : 1.0};
  hints.second = is_lax && may_be_rough(loss->space(), p) ? Second::rough : Second::hessian;
  if (shrunken != nullptr) {
    hints.rival = {shrunken->theta, shrunken->loss + least_gain * full_.space().total_weight};
  }
  const std::vector<int> staying = positions(coordinates, larger.coordinates);
  Eigen::VectorXd start =
      predict_projection(loss->space(), p, Eigen::VectorXd::Zero(p.theta.size()), staying);
  const double square =
      (start - p.theta).dot(p.fisher * (start - p.theta)) / loss->space().total_weight;
  const bool is_plain = square < most_square && !loss->space().on_boundary(start);
  Eigen::VectorXd guess = start;
  guess(staying) += (is_plain ? square : 0) * miss_(coordinates);
  const Eigen::VectorXd bent = (*loss->bend(p, false))(guess).theta;
  const std::unique_ptr<const Loss> smaller = full_.on(coordinates);
  const Eigen::MatrixXd before = p.fisher(staying, staying);
  Eigen::VectorXd first = bent(staying);
  const std::optional<Eigen::VectorXd> local =
      loss->is_near_an_end(p) ? local_minimum(*loss, p, start, start, staying) : std::nullopt;
  if (local) {
    first = (*local)(staying);
  } else if (has_many_rows && is_plain && bent == guess && square > least_square_to_correct) {
    first = corrected(*smaller, p, first, before + square * change_(coordinates, coordinates));
  }
  Submodel refit{coordinates, minimize(*smaller, first, {}, {}, hints)};
  miss_.setZero();
  change_.setZero();
  if (is_plain && square > least_square && bent == guess &&
      !full_.space().on_boundary(refit.theta(full_.space()))) {
    miss_(coordinates) = (refit.point.theta - start(staying)) / square;
    change_(coordinates, coordinates) = (refit.point.fisher - before) / square;
  }
  return refit;
}

std::vector<Submodel> refit_path(const Loss& full, const Path& path, const Progress& progress) {
  Refitter refitter(full);
  std::vector<Submodel> refits{path.steps.front().model};
  for (const PathStep& step : std::span(path.steps).subspan(1)) {
    progress(static_cast<double>(refits.size()) / static_cast<double>(path.steps.size()));
    try {
      refits.push_back(refitter.within(refits.back(), step.model.coordinates, &step.model.point));
    } catch (const NoEstimateError& error) {
      throw NoEstimateError(with_remark(error.what(), "in the refit of a smaller model") +
                            "; for the path alone, use --select none");
    }
  }
  for (std::size_t k = refits.size() - 1; k > 0; --k) {
    restart_from(refits[k], full, refits[k - 1]);
  }
  return refits;
}

}  // namespace helars::detail
