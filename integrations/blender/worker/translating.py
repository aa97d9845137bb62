# SPDX-License-Identifier: GPL-3.0-or-later
"""The library's shader as Blender's nodes. Each vector is taken apart, and what is constant is worked out here."""

import ast
import math
import operator
import re
from collections.abc import Callable, Sequence
from functools import partial, reduce
from typing import Any, NamedTuple

Link = tuple[int, int]  # A node's number, and its output's.
Scalar = float | Link
Vector = list[Scalar]

MATH: dict[str, Callable[..., float]] = {
    "ADD": operator.add,
    "SUBTRACT": operator.sub,
    "MULTIPLY": operator.mul,
    "DIVIDE": operator.truediv,
    "GREATER_THAN": operator.gt,
    "MINIMUM": min,
    "MAXIMUM": max,
    "POWER": pow,
    "SQRT": math.sqrt,
    "EXPONENT": math.exp,
    "LOGARITHM": math.log,
    "FLOOR": math.floor,
    "FRACT": lambda value: value % 1,
}
OPERATIONS = {
    "Add": "ADD",
    "Sub": "SUBTRACT",
    "Mult": "MULTIPLY",
    "Div": "DIVIDE",
    "greater": "GREATER_THAN",
    "min": "MINIMUM",
    "max": "MAXIMUM",
    "pow": "POWER",
    "sqrt": "SQRT",
    "exp": "EXPONENT",
    "floor": "FLOOR",
    "fract": "FRACT",
}


class Node(NamedTuple):
    kind: str
    settings: tuple[tuple[str, Any], ...]
    inputs: tuple[tuple[int, Scalar], ...]  # By the numbers of its sockets.


def _assignments(code: str) -> list[ast.Assign]:
    """Loops are unrolled, and a condition chooses between values. What is left of GLSL reads as Python."""

    def chosen(found: re.Match[str]) -> str:
        return re.sub(r"(\w+) = (.*?);", rf"\1 = mix(\1, \2, greater({found[1]}, {found[2]}));", found[3])

    code = re.sub(r"//.*", "", code)
    code = re.sub(r"(?s)for \(.*? < (\d+);.*?\{(.*?)\}", lambda found: found[2] * int(found[1]), code)
    code = re.sub(r"(?s)if \((\S+) > (\S+)\) \{(.*?)\}", chosen, code)
    lines = (re.sub(r"^(float|vec\d) ", "", line.strip()) for line in code.split(";") if "=" in line)
    return [line for line in ast.parse("\n".join(lines)).body if isinstance(line, ast.Assign)]


class Translation:
    """`read` gives the colour of an array at a place. Nodes have no derivatives, so all is seen from near by."""

    def __init__(self, read: Callable[["Translation", str, Vector], Link]) -> None:
        self._read, self._numbers = read, dict[Node, int]()

    @property
    def nodes(self) -> list[Node]:
        return list(self._numbers)

    def node(self, kind: str, inputs: dict[int, Scalar], **settings: Any) -> Link:
        node = Node(kind, tuple(settings.items()), tuple(inputs.items()))
        return self._numbers.setdefault(node, len(self._numbers)), 0

    def math(self, operation: str, *values: Scalar) -> Scalar:
        if not any(isinstance(value, tuple) for value in values):
            return float(MATH[operation](*values))
        if operation == "MULTIPLY" and 0 in values:
            return 0.0
        if (operation, values[-1]) in (("ADD", 0), ("SUBTRACT", 0), ("MULTIPLY", 1), ("DIVIDE", 1)):
            return values[0]
        return self.node("Math", dict(enumerate(values)), operation=operation)

    def joined(self, vector: Vector) -> Link:
        return self.node("CombineXYZ", dict(enumerate(vector)))

    def parted(self, link: Link) -> Vector:
        return [(self.node("SeparateXYZ", {0: link})[0], axis) for axis in range(3)]

    def run(self, code: str, variables: dict[str, Vector]) -> dict[str, Vector]:
        for line in _assignments(code):
            variables = variables | {ast.unparse(line.targets[0]): self._value(line.value, variables)}
        return variables

    def _mix(self, first: Scalar, second: Scalar, share: Scalar) -> Scalar:
        if share in (0, 1) or first == second:
            return second if share else first
        return self.node("Mix", {0: share, 2: first, 3: second})

    def _call(self, name: str, values: Sequence[Vector]) -> Vector:
        if name.startswith("vec"):
            return [part for value in values for part in value]
        if name in ("dFdx", "dFdy"):
            return [0.0]
        if name == "dot":
            return [reduce(partial(self.math, "ADD"), self._call("Mult", values))]
        if name == "length":
            return self._call("sqrt", [self._call("dot", [values[0], values[0]])])
        if name == "normalize":
            return self._call("Div", [values[0], self._call("length", values)])
        if name == "clamp":
            return self._call("min", [self._call("max", values[:2]), values[2]])
        if name in ("log", "log2"):
            return [self.math("LOGARITHM", part, 2.0 if name == "log2" else math.e) for part in values[0]]
        function = self._mix if name == "mix" else partial(self.math, OPERATIONS[name])
        return [function(*(value[at % len(value)] for value in values)) for at in range(max(map(len, values)))]

    def _value(self, term: ast.expr, variables: dict[str, Vector]) -> Vector:
        value = partial(self._value, variables=variables)
        match term:
            case ast.Name(name):
                return variables[name]
            case ast.Attribute(whole, letters):
                return [value(whole)["xyzwrgba".index(letter) % 4] for letter in letters]
            case ast.UnaryOp(ast.USub(), operand):
                return self._call("Mult", [value(operand), [-1.0]])
            case ast.BinOp(left, operation, right):
                return self._call(type(operation).__name__, [value(left), value(right)])
            case ast.Call(ast.Name("textureLod" | "textureGrad"), [ast.Name(array), place, *_]):
                return self.parted(self._read(self, array, value(place)))
            case ast.Call(ast.Name(name), arguments):
                return self._call(name, list(map(value, arguments)))
        return [float(ast.literal_eval(term))]
