#pragma once

#include <Eigen/Core>
#include <optional>
#include <string>
#include <string_view>
#include <utility>
#include <variant>
#include <vector>

namespace helars::bridge {

/// What passes between a language and the library. It holds no object of the language, so any
/// thread may read it.
class Value {
 public:
  using Strides = Eigen::Stride<Eigen::Dynamic, Eigen::Dynamic>;

  /// A vector or a matrix in the language's own memory, which must outlive the call.
  using View = Eigen::Map<const Eigen::MatrixXd, Eigen::Unaligned, Strides>;

  struct Borrowed {
    const double* data;
    Eigen::Index rows;
    Eigen::Index columns;
    Eigen::Index row_step;
    Eigen::Index column_step;
  };

  using Texts = std::vector<std::string>;
  using List = std::vector<Value>;
  using Record = std::vector<std::pair<std::string, Value>>;
  using Contents = std::variant<std::monostate, bool, int, double, std::string, Texts, Borrowed,
                                Eigen::VectorXd, Eigen::MatrixXd, List, Record>;

  Value();  ///< Null.
  Value(bool truth);
  Value(int number);
  Value(double number);
  Value(std::string text);
  Value(const char* text);
  Value(Texts texts);
  Value(Borrowed numbers);
  Value(Eigen::VectorXd numbers);
  Value(Eigen::MatrixXd numbers);
  Value(List items);
  Value(Record members);

  // These are defined apart, so that they are compiled once.
  Value(const Value& other);
  Value(Value&& other) noexcept;
  Value& operator=(const Value& other);
  Value& operator=(Value&& other) noexcept;
  ~Value();

  const Contents& contents() const { return contents_; }

 private:
  Contents contents_;
};

/// An argument, which must outlive this. Each way of reading it throws InputError, with its name,
/// if it is something else.
class Argument {
 public:
  explicit Argument(const Value& value, std::string name = "")
      : value_(&value), name_(std::move(name)) {}

  const Value& value() const { return *value_; }

  /// Whether it is given: not null.
  explicit operator bool() const;

  /// A member of a record, which is null if it is absent.
  Argument operator[](std::string_view key) const;

  /// Those of a list. Null has none, and anything else is its own only item.
  std::vector<Argument> items() const;

  bool truth() const;
  double number() const;
  long whole_number(long least, long most) const;
  std::string text() const;
  std::vector<std::string> texts() const;

  /// A vector is one column. Null has no rows.
  Value::View matrix() const;
  Eigen::VectorXd numbers() const;

  /// The place of its text among the names.
  int choice(const std::vector<std::string_view>& names) const;

 private:
  [[noreturn]] void reject(std::string_view wish) const;

  const Value* value_;
  std::string name_;
};

}  // namespace helars::bridge
