"""Every front end has each option of the library's optionTable(), with its default and its range."""
import inspect
import re
import typing

import gi
import numpy as np
import pytest
import unfold

from hosts import BUILD
from program import run

TABLE = unfold._core.option_table()
PARSE = {"flag": "true".__eq__, "integer": int, "number": float, "numbers": str, "choice": str}
each_option = pytest.mark.parametrize("option", TABLE, ids=[row["name"] for row in TABLE])


def default_of(option):
    return PARSE[option["kind"]](option["default"])


def values_of(option):
    """Values at the ends of the option's range, and values just past them."""
    if option["kind"] == "flag":
        return [], ["perhaps"]
    if option["kind"] == "choice":
        return option["choices"], ["other"]
    ends = option["minimum"], option["maximum"]
    if option["kind"] == "integer":
        return [int(end) for end in ends], [int(ends[0]) - 1, int(ends[1]) + 1]
    return ends, [ends[0] - max(abs(ends[0]), 1e-6), ends[1] * 1.001]


@pytest.fixture(scope="module")
def properties():
    gi.require_version("Gegl", "0.4")
    from gi.repository import Gegl
    Gegl.init(None)
    Gegl.load_module_directory(str(BUILD / "gegl"))
    return {each.name: each for each in Gegl.Operation.list_properties("unfold:unfold")}


@each_option
def test_program(option, tmp_path):
    for command in ([], ["batch"]):
        entry = re.search(rf"^  --{option['name']}\s.*?(?=^  -|^$)", run(*command, "--help-all").stdout.decode(),
                          re.M | re.S)[0]
        if option["kind"] == "choice":
            assert "|".join(option["choices"]) in entry and f"[{option['default']}]" in entry
    inside, outside = values_of(option)
    for value in inside:
        # The value is taken, and then the input is missed.
        said = run("absent.png", "out.exr", f"--{option['name']}={value}", status=1, cwd=tmp_path).stderr
        assert "absent.png" in said
    for value in outside:
        assert option["name"] in run("absent.png", "out.exr", f"--{option['name']}={value}", status=2).stderr


@each_option
def test_python(option):
    name = "lambda_" if option["name"] == "lambda" else option["name"].replace("-", "_")
    keyword = inspect.signature(unfold.unfold).parameters[name]
    assert ("" if keyword.default is None else keyword.default) == default_of(option)
    assert list(typing.get_args(keyword.annotation) if option["choices"] else []) == option["choices"]
    inside, outside = values_of(option)
    for value in inside:
        # The value is taken, and then the frames are missed.
        with pytest.raises(ValueError, match="no frames"):
            unfold.recover_series([], **{"lambda_": 256, name: value})
    for value in outside:
        with pytest.raises(ValueError, match=option["name"].replace("-", "_")):
            unfold.unfold(np.zeros((2, 2)), **{"lambda_": 256, name: value})


@each_option
def test_gegl(option, properties):
    declared = properties[option["name"]]
    if option["kind"] == "choice":
        choices = [value.value_nick for value in declared.enum_class.__enum_values__.values()]
        assert (choices, declared.default_value.value_nick) == (option["choices"], option["default"])
    else:
        assert declared.default_value == default_of(option)
    if option["kind"] in ("integer", "number"):
        assert (declared.minimum, declared.maximum) == (option["minimum"], option["maximum"])


def test_gegl_starts_with_the_rate_and_adds_little(properties):
    assert list(properties)[0] == "lambda"
    assert set(properties) == {"bits", "output-mode", "sensor-options", *(row["name"] for row in TABLE)}
