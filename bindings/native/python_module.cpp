// The module helars._native. Python's objects become Values and back. Arrays pass through the
// buffer protocol, so one build serves every version of NumPy.

#include <pybind11/pybind11.h>
#include <helars/core/errors.hpp>
#include <helars/core/version.hpp>

#include "bridge/call.hpp"

namespace helars::bridge {
namespace {

namespace py = pybind11;

// It holds the buffers that its Values borrow, so that no other thread can free them.
class FromPython {
 public:
  Value operator()(py::handle object) {
    if (object.is_none()) {
      return {};
    }
    if (py::isinstance<py::bool_>(object)) {
      return object.cast<bool>();
    }
    if (py::isinstance<py::str>(object)) {
      return object.cast<std::string>();
    }
    if (py::isinstance<py::dict>(object)) {
      Value::Record members;
      for (const auto& [key, member] : object.cast<py::dict>()) {
        members.emplace_back(py::str(key), (*this)(member));
      }
      return members;
    }
    if (py::isinstance<py::list>(object) || py::isinstance<py::tuple>(object)) {
      Value::List items;
      for (const py::handle item : object) {
        items.push_back((*this)(item));
      }
      return items;
    }
    if (py::isinstance<py::buffer>(object)) {
      return borrow(py::reinterpret_borrow<py::buffer>(object));
    }
    // No reader takes an empty record, and each says what it wants.
    return py::hasattr(object, "__float__") ? Value(object.cast<double>()) : Value::Record();
  }

 private:
  Value borrow(const py::buffer& array) {
    const py::buffer_info& buffer = buffers_.emplace_back(array.request());
    if (buffer.ndim == 0 || py::hasattr(array, "is_integer")) {
      return (*this)(array.attr("item")());  // One of NumPy's scalars.
    }
    const auto is_whole = [](py::ssize_t stride) {
      return stride >= 0 && stride % sizeof(double) == 0;
    };
    if (buffer.format != "d" || buffer.ndim > 2 || !std::ranges::all_of(buffer.strides, is_whole)) {
      throw py::type_error("expected a vector or a matrix of aligned doubles, stored forward");
    }
    constexpr py::ssize_t size = sizeof(double);
    return Value::Borrowed{static_cast<const double*>(buffer.ptr), buffer.shape.front(),
                           buffer.ndim == 2 ? buffer.shape.back() : 1,
                           buffer.strides.front() / size, buffer.strides.back() / size};
  }

  std::vector<py::buffer_info> buffers_;
};

struct ToPython {
  py::object operator()(const Value& value) const { return std::visit(*this, value.contents()); }
  py::object operator()(std::monostate /*null*/) const { return py::none(); }
  py::object operator()(const Value::Borrowed& /*only_in_arguments*/) const { return py::none(); }
  py::object operator()(bool truth) const { return py::bool_(truth); }
  py::object operator()(int number) const { return py::int_(number); }
  py::object operator()(double number) const { return py::float_(number); }
  py::object operator()(const std::string& text) const { return py::str(text); }

  py::object operator()(const Eigen::VectorXd& numbers) const {
    return array(py::make_tuple(numbers.size()), numbers.data());
  }

  py::object operator()(const Eigen::MatrixXd& numbers) const {
    return array(py::make_tuple(numbers.rows(), numbers.cols()), numbers.data());
  }

  template <class Item>
  py::object operator()(const std::vector<Item>& items) const {
    py::list list;
    for (const Item& item : items) {
      list.append((*this)(item));
    }
    return list;
  }

  py::object operator()(const Value::Record& members) const {
    py::dict dictionary;
    for (const auto& [name, member] : members) {
      dictionary[py::str(name)] = (*this)(member);
    }
    return dictionary;
  }

  static py::object array(const py::tuple& shape, const double* data) {
    py::buffer result = py::module_::import("numpy").attr("empty")(shape, "d", "F");
    const py::buffer_info buffer = result.request(true);
    std::copy_n(data, buffer.size, static_cast<double*>(buffer.ptr));
    return result;
  }
};

py::object call_from_python(const std::string& function, const py::dict& arguments,
                            const py::object& progress) {
  const auto check_interrupt = [] {
    const py::gil_scoped_acquire lock;
    if (PyErr_CheckSignals() != 0) {
      throw py::error_already_set();
    }
  };
  const auto show_progress = [&](const std::string& stage, double fraction) {
    const py::gil_scoped_acquire lock;
    if (!progress.is_none()) {
      progress(stage, fraction);
    }
  };
  FromPython reader;
  const Value given = reader(arguments);
  Value result;
  {
    const py::gil_scoped_release unlocked;
    result = call(function, given, {check_interrupt, show_progress, "sample_weight"});
  }
  return ToPython()(result);
}

template <class Exception>
void define_error(py::module_& module, const char* name, const py::tuple& bases, const char* help) {
  py::register_local_exception<Exception>(module, name, bases).attr("__doc__") = help;
}

void define(py::module_& module) {
  module.attr("version") = std::string(version());
  define_error<Error>(module, "Error", py::make_tuple(py::handle(PyExc_Exception)),
                      "The base of the errors of helars.");
  const py::tuple wrong_value = py::make_tuple(module.attr("Error"), py::handle(PyExc_ValueError));
  define_error<InputError>(module, "InputError", wrong_value,
                           "The arguments or the data are wrong.");
  define_error<NoEstimateError>(module, "NoEstimateError", wrong_value,
                                "No estimate exists: separation, a perfect fit, too few rows.");
  define_error<AccuracyError>(
      module, "AccuracyError",
      py::make_tuple(module.attr("Error"), py::handle(PyExc_ArithmeticError)),
      "The accuracy could not be reached, or a stated limit was passed.");
  for (const std::string& name : function_names()) {
    module.def(
        name.c_str(),
        [name](const py::dict& arguments, const py::object& progress) {
          return call_from_python(name, arguments, progress);
        },
        py::arg("arguments"), py::arg("progress") = py::none());
  }
}

}  // namespace
}  // namespace helars::bridge

PYBIND11_MODULE(_native, module) {
  helars::bridge::define(module);
}
