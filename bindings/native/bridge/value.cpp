#include "value.hpp"

#include <fmt/format.h>
#include <algorithm>
#include <cmath>
#include <helars/core/errors.hpp>

namespace helars::bridge {

Value::Value() = default;
Value::Value(bool truth) : contents_(truth) {}
Value::Value(int number) : contents_(number) {}
Value::Value(double number) : contents_(number) {}
Value::Value(std::string text) : contents_(std::move(text)) {}
Value::Value(const char* text) : contents_(std::string(text)) {}
Value::Value(Texts texts) : contents_(std::move(texts)) {}
Value::Value(Borrowed numbers) : contents_(numbers) {}
Value::Value(Eigen::VectorXd numbers)
    : contents_(std::in_place_type<Eigen::VectorXd>, std::move(numbers)) {}
Value::Value(Eigen::MatrixXd numbers)
    : contents_(std::in_place_type<Eigen::MatrixXd>, std::move(numbers)) {}
Value::Value(List items) : contents_(std::move(items)) {}
Value::Value(Record members) : contents_(std::move(members)) {}
Value::Value(const Value& other) = default;
Value::Value(Value&& other) noexcept = default;
Value& Value::operator=(const Value& other) = default;
Value& Value::operator=(Value&& other) noexcept = default;
Value::~Value() = default;

Argument::operator bool() const {
  return !std::holds_alternative<std::monostate>(value_->contents());
}

Argument Argument::operator[](std::string_view key) const {
  static const Value null;
  if (const auto* members = std::get_if<Value::Record>(&value_->contents())) {
    for (const auto& [name, member] : *members) {
      if (name == key) {
        return Argument(member, name);
      }
    }
  }
  return Argument(null, std::string(key));
}

std::vector<Argument> Argument::items() const {
  std::vector<Argument> found;
  if (const auto* list = std::get_if<Value::List>(&value_->contents())) {
    for (const Value& item : *list) {
      found.emplace_back(item, name_);
    }
  } else if (*this) {
    found.push_back(*this);
  }
  return found;
}

bool Argument::truth() const {
  const auto* truth = std::get_if<bool>(&value_->contents());
  if (*this && truth == nullptr) {
    reject("true or false");
  }
  return truth != nullptr && *truth;
}

double Argument::number() const {
  const Value::View values = matrix();
  if (values.size() != 1) {
    reject("one number");
  }
  return values(0, 0);
}

long Argument::whole_number(long least, long most) const {
  const double value = number();
  if (!(value >= static_cast<double>(least) && value <= static_cast<double>(most)) ||
      value != std::floor(value)) {
    reject(fmt::format("a whole number from {} to {}, not {}", least, most, value));
  }
  return static_cast<long>(value);
}

std::string Argument::text() const {
  const auto* text = std::get_if<std::string>(&value_->contents());
  if (*this && text == nullptr) {
    reject("one string");
  }
  return text == nullptr ? "" : *text;
}

std::vector<std::string> Argument::texts() const {
  std::vector<std::string> found;
  for (const Argument& item : items()) {
    found.push_back(item.text());
  }
  return found;
}

Value::View Argument::matrix() const {
  const Value::Contents& contents = value_->contents();
  if (const auto* own = std::get_if<Value::Borrowed>(&contents)) {
    return {own->data, own->rows, own->columns, Value::Strides(own->column_step, own->row_step)};
  }
  if (const auto* vector = std::get_if<Eigen::VectorXd>(&contents)) {
    return {vector->data(), vector->size(), 1, Value::Strides(vector->size(), 1)};
  }
  const auto* number = std::get_if<double>(&contents);
  if (*this && number == nullptr) {
    reject("numeric");
  }
  return {number, number == nullptr ? 0 : 1, 1, Value::Strides(1, 1)};
}

Eigen::VectorXd Argument::numbers() const {
  const Value::View values = matrix();
  if (values.cols() != 1) {
    reject("a vector, not a matrix");
  }
  return values.col(0);
}

int Argument::choice(const std::vector<std::string_view>& names) const {
  const auto found = std::ranges::find(names, text());
  if (found == names.end()) {
    reject(fmt::format("one of {}, not '{}'", fmt::join(names, ", "), text()));
  }
  return static_cast<int>(found - names.begin());
}

void Argument::reject(std::string_view wish) const {
  throw InputError(fmt::format("`{}` must be {}", name_, wish));
}

}  // namespace helars::bridge
