#pragma once

#include <span>

#include "ray.hpp"
#include "vector/monomials.hpp"

namespace helars::detail {

/// The moments on the orthant, from the probabilities of its faces. With M_J(f) the integral of f
/// times the density over the face J, integration by parts gives
///
///   M_J(y_j f) = mean_Jj M_J(f)
///                + sum over the free i of sigma_Jji (M_J(df/dy_i) + M_(J less i)(f)).
///
/// The terms cancel in a tail, so the errors follow the same recurrence in absolute values.
template <class Real>
class FaceMoments {
 public:
  FaceMoments(const Faces<Real>& faces, const Monomials& monomials, int degree)
      : faces_(faces), monomials_(monomials), first_(faces.whole() + 2), weights_(first_.size()) {
    for (Face face = 0; face <= faces.whole(); ++face) {
      const int left = degree - faces.dimension() + std::popcount(face);
      first_[face + 1] = first_[face] + (left < 0 ? 0 : monomials.count(left));
    }
    values_.resize(first_.back());
    errors_.resize(first_.back());
  }

  void compute(const Ray<Real>& ray) {
    weigh(ray);
    for (Face face = 0; face <= faces_.whole(); ++face) {
      for (int monomial = 1; monomial < count(face); ++monomial) {
        raise(face, monomial, ray.rounding());
      }
    }
  }

  /// For each of the monomials.
  std::span<const Real> values() const { return std::span(values_).last(count(faces_.whole())); }
  std::span<const double> errors() const { return std::span(errors_).last(count(faces_.whole())); }

 private:
  // The density's scale on a face, over its integral.
  struct Weight {
    Real value = 0;
    double error = 0;  // Relative.
  };

  int count(Face face) const { return first_[face + 1] - first_[face]; }

  // Sets each M_J(1).
  void weigh(const Ray<Real>& ray) {
    const Face whole = faces_.whole();
    weights_[whole] = {1 / ray.scaled(whole), ray.relative_error(whole)};
    values_[first_[whole]] = 1;
    errors_[first_[whole]] = rounding_of<Real>;
    for (Face face = whole; face-- > 0;) {
      if (count(face) == 0) {
        continue;
      }
      const int i = std::countr_one(face);
      const Face larger = face | 1U << i;
      const Real height = faces_.height(larger, i);
      Weight& weight = weights_[face] = weights_[larger];
      weight.value *=
          exponential(ray.log_scale(face) - ray.log_scale(larger) - height * height / 2) *
          normal_peak<Real> / faces_.deviation(larger, i);
      weight.error += ray.term_error(larger, i);
      values_[first_[face]] = weight.value * ray.scaled(face);
      errors_[first_[face]] =
          magnitude(values_[first_[face]]) * (weight.error + ray.relative_error(face));
    }
  }

  void raise(Face face, int monomial, double rounding) {
    const int j = monomials_.last(monomial);
    const int f = monomials_.lowered(monomial, j);
    Real* own = &values_[first_[face]];
    double* errors = &errors_[first_[face]];
    Real sum = faces_.mean(face, j) * own[f];
    double error = magnitude(faces_.mean(face, j)) * errors[f] +
                   rounding * faces_.mean_size(face, j) * magnitude(own[f]);
    for (const int i : Free{(face >> j & 1U) != 0 ? face : 0}) {
      const int power = monomials_.exponent(f, i);
      const int lower = monomials_.lowered(f, i);
      const int on_wall = first_[without(face, i)] + f;
      const Real part = power * own[lower] + values_[on_wall];
      sum += faces_.sigma(face, j, i) * part;
      error += magnitude(faces_.sigma(face, j, i)) *
               (power * errors[lower] + errors_[on_wall] + rounding * magnitude(part));
    }
    own[monomial] = sum;
    errors[monomial] = error;
  }

  const Faces<Real>& faces_;
  const Monomials& monomials_;
  std::vector<int> first_;  // Where the moments of each face begin. Small faces need none.
  std::vector<Weight> weights_;
  std::vector<Real> values_;
  std::vector<double> errors_;
};

}  // namespace helars::detail
