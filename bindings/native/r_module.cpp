// The R package's one entry point. R's objects become Values and back.

#include <helars/core/errors.hpp>

#include "bridge/call.hpp"

// R's headers define short macros, so they come last.
#include <cpp11.hpp>
#include <cpp11/declarations.hpp>

// These need the settings of cpp11.
#include <R_ext/Rdynload.h>

namespace helars::bridge {
namespace {

Value from_r(SEXP object);

// An R string is a vector, so one of length 1 stands for a text, and a list for a list of one.
Value strings_from_r(const cpp11::strings& strings) {
  Value::List texts;
  for (const cpp11::r_string text : strings) {
    texts.emplace_back(std::string(text));
  }
  return texts.size() == 1 ? texts.front() : Value(texts);
}

Value list_from_r(const cpp11::list& list) {
  if (!list.named()) {
    Value::List items;
    for (SEXP item : list) {
      items.push_back(from_r(item));
    }
    return items;
  }
  const cpp11::strings names(list.names());
  Value::Record members;
  for (R_xlen_t i = 0; i < list.size(); ++i) {
    members.emplace_back(std::string(names[i]), from_r(list[i]));
  }
  return members;
}

Value from_r(SEXP object) {
  const R_xlen_t length = Rf_xlength(object);
  switch (TYPEOF(object)) {
    case NILSXP:
      return {};
    case REALSXP: {
      const R_xlen_t rows = Rf_isMatrix(object) ? Rf_nrows(object) : length;
      const R_xlen_t columns = Rf_isMatrix(object) ? Rf_ncols(object) : 1;
      return Value::Borrowed{cpp11::safe[REAL_RO](object), rows, columns, 1, rows};
    }
    case INTSXP: {
      Eigen::VectorXd numbers(length);
      for (R_xlen_t i = 0; const int number : cpp11::integers(object)) {
        numbers[i++] = number == NA_INTEGER ? NA_REAL : number;
      }
      return numbers;
    }
    case STRSXP:
      return strings_from_r(object);
    case VECSXP:
      return list_from_r(object);
    case LGLSXP:
      if (length == 1 && LOGICAL_ELT(object, 0) != NA_LOGICAL) {
        return LOGICAL_ELT(object, 0) != 0;
      }
      [[fallthrough]];
    default:
      return Value::Record();  // No reader takes this, and each says what it wants.
  }
}

struct ToR {
  cpp11::sexp operator()(const Value& value) const { return std::visit(*this, value.contents()); }
  cpp11::sexp operator()(std::monostate /*null*/) const { return R_NilValue; }
  cpp11::sexp operator()(const Value::Borrowed& /*only_in_arguments*/) const { return R_NilValue; }
  cpp11::sexp operator()(bool truth) const { return cpp11::as_sexp(truth); }
  cpp11::sexp operator()(int number) const { return cpp11::as_sexp(number); }
  cpp11::sexp operator()(double number) const { return cpp11::as_sexp(number); }
  cpp11::sexp operator()(const std::string& text) const { return cpp11::as_sexp(text); }
  cpp11::sexp operator()(const Value::Texts& texts) const { return cpp11::as_sexp(texts); }

  cpp11::sexp operator()(const Eigen::VectorXd& numbers) const {
    cpp11::sexp vector = cpp11::safe[Rf_allocVector](REALSXP, numbers.size());
    std::copy_n(numbers.data(), numbers.size(), REAL(vector));
    return vector;
  }

  cpp11::sexp operator()(const Eigen::MatrixXd& numbers) const {
    cpp11::sexp matrix = cpp11::safe[Rf_allocMatrix](REALSXP, numbers.rows(), numbers.cols());
    std::copy_n(numbers.data(), numbers.size(), REAL(matrix));
    return matrix;
  }

  cpp11::sexp operator()(const Value::List& items) const {
    cpp11::sexp list = cpp11::safe[Rf_allocVector](VECSXP, std::ssize(items));
    for (R_xlen_t i = 0; const Value& item : items) {
      SET_VECTOR_ELT(list, i++, (*this)(item));
    }
    return list;
  }

  cpp11::sexp operator()(const Value::Record& members) const {
    cpp11::sexp list = cpp11::safe[Rf_allocVector](VECSXP, std::ssize(members));
    Value::Texts names;
    for (const auto& [name, member] : members) {
      SET_VECTOR_ELT(list, std::ssize(names), (*this)(member));
      names.push_back(name);
    }
    cpp11::safe[Rf_setAttrib](list, R_NamesSymbol, (*this)(names));
    return list;
  }
};

// An error of the library comes back as a value, for R to signal with its class.
Value attempt(SEXP function, SEXP arguments, SEXP progress) {
  const Host host{cpp11::check_user_interrupt,
                  [progress](const std::string& stage, double fraction) {
                    cpp11::function{progress}(stage, fraction);
                  },
                  "weights"};
  const auto failure = [](const char* kind, const Error& error) {
    return Value::Record{{"failure", kind}, {"message", error.what()}};
  };
  try {
    return call(cpp11::as_cpp<std::string>(function), from_r(arguments), host);
  } catch (const InputError& error) {
    return failure("input", error);
  } catch (const NoEstimateError& error) {
    return failure("no_estimate", error);
  } catch (const AccuracyError& error) {
    return failure("accuracy", error);
  }
}

SEXP call_from_r(SEXP function, SEXP arguments, SEXP progress) {
  BEGIN_CPP11
  return ToR()(attempt(function, arguments, progress));
  END_CPP11
}

}  // namespace
}  // namespace helars::bridge

extern "C" [[gnu::visibility("default")]] void R_init_helars(DllInfo* library) {
  using AnyFunction = void (*)();  // The compiler lets every function be cast through this type.
  const auto entry = reinterpret_cast<AnyFunction>(&helars::bridge::call_from_r);
  static const R_CallMethodDef entries[] = {{"call_library", reinterpret_cast<DL_FUNC>(entry), 3},
                                            {nullptr, nullptr, 0}};
  R_registerRoutines(library, nullptr, entries, nullptr, nullptr);
  R_useDynamicSymbols(library, FALSE);
}
