#pragma once

#include <Eigen/Core>
#include <bit>
#include <vector>

#include "real.hpp"

namespace helars::detail {

/// A face of the orthant y >= limits, with a bit for each response that is free on it. The others
/// are at their limits.
using Face = unsigned;

/// The free responses of a face, rising, for a range-based loop.
struct Free {
  Face left;

  Free begin() const { return *this; }
  static Free end() { return {0}; }
  int operator*() const { return std::countr_zero(left); }
  void operator++() { left &= left - 1; }
  bool operator==(const Free& other) const = default;
};

inline Face without(Face face, int response) {
  return face & ~(1U << response);
}

/// The normal distribution that exp(xi'y - y'Ky/2) is on the plane of each face.
template <class Real>
class Faces {
 public:
  Faces(const Eigen::MatrixXd& precision, const Eigen::VectorXd& limits)
      : dimension_(static_cast<int>(limits.size())),
        limits_(limits.begin(), limits.end()),
        sigma_((whole() + 1) * dimension_ * dimension_),
        deviation_((whole() + 1) * dimension_),
        offset_(deviation_.size()),
        mean_(deviation_.size()),
        mean_size_(deviation_.size()) {
    for (Face face = 0; face <= whole(); ++face) {
      invert(face, precision);
      for (const int held : Free{whole() & ~face}) {
        offset_[at(face, held)] = mean_[at(face, held)] = limits_[held];
        for (const int i : Free{face}) {
          for (const int j : Free{face}) {
            offset_[at(face, i)] -= sigma(face, i, j) * precision(j, held) * limits_[held];
          }
        }
      }
    }
    for (const int i : Free{whole()}) {
      condition_ += precision(i, i) * magnitude(sigma(whole(), i, i));
    }
  }

  int dimension() const { return dimension_; }
  Face whole() const { return (1U << dimension_) - 1; }

  /// Numbers the pairs of a face and a response.
  std::size_t at(Face face, int i) const { return face * dimension_ + i; }

  /// The covariance, which is 0 for a response that is not free.
  Real sigma(Face face, int i, int j) const { return sigma_[at(face, i) * dimension_ + j]; }
  Real deviation(Face face, int i) const { return deviation_[at(face, i)]; }

  /// By how much the inversions magnify rounding.
  double condition() const { return condition_; }

  /// Sets xi, on which all that follows depends.
  void move_to(const double* xi) {
    for (Face face = 1; face <= whole(); ++face) {
      for (const int i : Free{face}) {
        Real sum = offset_[at(face, i)];
        double size = magnitude(sum);
        for (const int j : Free{face}) {
          const Real term = sigma(face, i, j) * xi[j];
          sum += term;
          size += magnitude(term);
        }
        mean_[at(face, i)] = sum;
        mean_size_[at(face, i)] = size;
      }
    }
    exponent_ = 0;
    exponent_size_ = 0;
    for (const int i : Free{whole()}) {
      exponent_ += xi[i] * mean(whole(), i) / 2;
      exponent_size_ += std::abs(xi[i]) * mean_size(whole(), i) / 2;
    }
  }

  Real mean(Face face, int i) const { return mean_[at(face, i)]; }

  /// The sum of the absolute terms of that mean, to which its rounding is proportional.
  double mean_size(Face face, int i) const { return mean_size_[at(face, i)]; }

  /// By how many deviations the mean of a free response is above its limit.
  Real height(Face face, int i) const { return (mean(face, i) - limits_[i]) / deviation(face, i); }

  /// The integral over all of space is exp(exponent + log_volume).
  Real exponent() const { return exponent_; }
  double exponent_size() const { return exponent_size_; }
  long double log_volume() const { return log_volume_; }

 private:
  // Borders the inverse of a smaller face, which stays accurate where the whole is nearly singular.
  void invert(Face face, const Eigen::MatrixXd& precision) {
    if (face == 0) {
      return;
    }
    const int added = std::bit_width(face) - 1;
    const Face smaller = without(face, added);
    std::vector<Real> column(dimension_);
    column[added] = -1;
    Real pivot = precision(added, added);
    for (const int i : Free{smaller}) {
      for (const int j : Free{smaller}) {
        column[i] += sigma(smaller, i, j) * precision(j, added);
      }
      pivot -= precision(added, i) * column[i];
    }
    for (const int i : Free{face}) {
      for (const int j : Free{face}) {
        sigma_[at(face, i) * dimension_ + j] = sigma(smaller, i, j) + column[i] * column[j] / pivot;
      }
      deviation_[at(face, i)] = square_root(sigma(face, i, i));
    }
    if (std::has_single_bit(face + 1)) {
      log_volume_ -=
          std::log(static_cast<long double>(pivot * normal_peak<Real> * normal_peak<Real>)) / 2;
    }
  }

  int dimension_;
  std::vector<Real> limits_;
  std::vector<Real> sigma_;
  std::vector<Real> deviation_;
  std::vector<Real> offset_;  // The mean at xi = 0.
  double condition_ = 0;
  long double log_volume_ = 0;
  std::vector<Real> mean_;
  std::vector<double> mean_size_;
  Real exponent_ = 0;
  double exponent_size_ = 0;
};

}  // namespace helars::detail
