#pragma once

#include <optional>

#include "bulk.hpp"

namespace helars::detail {

/// A number with an estimate of its absolute error.
struct Uncertain {
  double value = 0;
  double error = 0;

  void add(double multiple, Uncertain other) {
    value += multiple * other.value;
    error += std::abs(multiple) * other.error;
  }
};

using MomentTable = PowerTable<Uncertain>;

/// The integrals of the monomials times exp(f - log_scale) over the bulk of f, by products of
/// Gauss rules of rising order. Nothing if they do not settle.
std::optional<MomentTable> integrate_box(const DensePolynomial& f, const Bulk& bulk,
                                         const BoxPowers& degrees, double log_scale);

}  // namespace helars::detail
