#pragma once

#include <pybind11/stl.h>

#include "arrays.hpp"
#include "unfold/options.hpp"

namespace py = pybind11;

namespace unfold {

using Numbers = std::vector<double>;

template <class Value>
void take(const py::dict& given, const char* name, Value& field) {
  const py::object value = given[name];
  try {
    field = value.cast<Value>();
  } catch (const py::cast_error&) {
    throw py::type_error(py::str("{} cannot be {!r}").format(name, value));
  }
}

template <class Work>
auto withoutGil(Work work) {
  const py::gil_scoped_release released;
  return work();
}

/// Adds the calls that read, write, compare and tone-map images.
void definePictures(py::module_& core);
/// Adds the calls on graphs and traces.
void defineSignals(py::module_& core);

}  // namespace unfold
