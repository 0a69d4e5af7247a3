#pragma once

#include <Eigen/Core>
#include <cmath>
#include <utility>
#include <vector>

namespace helars::detail {

/// A gradient, and the BFGS approximation of the inverse Hessian as updates of a matrix that many
/// searches share.
class QuadraticModel {
 public:
  explicit QuadraticModel(const Eigen::MatrixXd& start)
      : start_(&start), gradient_(Eigen::VectorXd::Zero(start.rows())), image_(gradient_) {}

  const Eigen::VectorXd& gradient() const { return gradient_; }

  /// The inverse Hessian times the gradient.
  const Eigen::VectorXd& image() const { return image_; }

  /// Goes on by `move`, to where the gradient is this. `image` is the shared matrix times that.
  void advance(const Eigen::VectorXd& move, const Eigen::VectorXd& gradient,
               Eigen::VectorXd image) {
    for (const auto& [u, v] : updates_) {
      image += u * v.dot(gradient) + v * u.dot(gradient);
    }
    const Eigen::VectorXd change = gradient - gradient_;
    if (const double curvature = move.dot(change); curvature > 0) {
      const double weight = (1 + change.dot(image - image_) / curvature) / 2;
      const auto& [u, v] =
          updates_.emplace_back(move / curvature, weight * move - (image - image_));
      image += u * v.dot(gradient) + v * u.dot(gradient);
    }
    gradient_ = gradient;
    image_ = image;
  }

  /// A column of the inverse Hessian.
  Eigen::VectorXd column(int i) const {
    Eigen::VectorXd result = start_->col(i);
    for (const auto& [u, v] : updates_) {
      result += u * v[i] + v * u[i];
    }
    return result;
  }

 private:
  const Eigen::MatrixXd* start_;
  Eigen::VectorXd gradient_;
  Eigen::VectorXd image_;
  std::vector<std::pair<Eigen::VectorXd, Eigen::VectorXd>> updates_;
};

/// The minimum of a quadratic model under linear conditions on its move, which are added one by
/// one. A condition on f . move pushes the minimum along the inverse Hessian times f.
class ConditionedMinimum {
 public:
  /// A linear form, and the way in which a condition on it moves the minimum.
  struct Direction {
    Eigen::VectorXd form;
    Eigen::VectorXd move;

    double variance() const { return form.dot(move); }
  };

  /// The model has this value where it stands.
  ConditionedMinimum(const QuadraticModel& model, double value)
      : move_(-model.image()),
        force_(-model.gradient()),
        value_(value + model.gradient().dot(move_) / 2) {}

  const Eigen::VectorXd& move() const { return move_; }
  const Eigen::VectorXd& force() const { return force_; }
  double value() const { return value_; }

  /// Of the move, in the metric of the Hessian.
  double length() const { return std::sqrt(std::abs(move_.dot(force_))); }

  /// The part of a direction that leaves the conditions so far as they are.
  Direction conditioned(Direction direction) const {
    for (const Direction& held : held_) {
      const double part = held.form.dot(direction.move) / held.variance();
      direction.form -= part * held.form;
      direction.move -= part * held.move;
    }
    return direction;
  }

  /// Goes along a conditioned direction by a multiple of its move.
  void push(const Direction& direction, double multiple) {
    move_ += multiple * direction.move;
    force_ += multiple * direction.form;
    value_ += multiple * multiple * direction.variance() / 2;
  }

  /// Adds the condition direction.form . move = wanted.
  void hold(const Direction& direction, double wanted) {
    const Direction own = conditioned(direction);
    push(own, (wanted - direction.form.dot(move_)) / own.variance());
    held_.push_back(own);
  }

 private:
  Eigen::VectorXd move_;
  Eigen::VectorXd force_;  ///< The Hessian times the move.
  double value_;
  std::vector<Direction> held_;
};

}  // namespace helars::detail
