#pragma once

#include <functional>
#include <helars/io/model.hpp>
#include <helars/study/bootstrap.hpp>
#include <memory>

#include "value.hpp"

// bindings/python/helars/_native.pyi lists the arguments and the results of each function.
namespace helars::bridge {

using Progress = std::function<void(std::string_view stage, double fraction)>;

/// Beyond this a double, which is how both languages pass it, does not hold every whole number.
inline constexpr long greatest_seed = 1L << 53;

Value fit_columns(const Argument& arguments, const Progress& progress);
Value predict_columns(const Argument& arguments, const Progress& progress);
Value read_model_text(const Argument& arguments, const Progress& progress);

Value list_families(const Argument& arguments, const Progress& progress);
Value write_definition(const Argument& arguments, const Progress& progress);
Value describe_family(const Argument& arguments, const Progress& progress);
Value family_moments(const Argument& arguments, const Progress& progress);
Value family_distribution(const Argument& arguments, const Progress& progress);
Value vector_distribution(const Argument& arguments, const Progress& progress);
Value derive_system(const Argument& arguments, const Progress& progress);

/// The family of the arguments `family`, which has a `name` and perhaps a `definition` and a
/// `dimension`, and `normalizer`.
std::shared_ptr<const Family> family_of(const Argument& arguments);

std::optional<int> dimension_of(const Argument& family);

/// The same family, which must take so many parameters. They tell the number of its classes.
std::shared_ptr<const Family> family_taking(const Argument& arguments, Eigen::Index count);

/// The family of a stored fit.
std::shared_ptr<const Family> family_of(const FamilyTraits& traits);

/// A model as vectors and matrices, with a column for each step.
Value::Record describe(Model model, std::string json);

Value describe(const Bootstrap& result);

}  // namespace helars::bridge
