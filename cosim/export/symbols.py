"""What the names of a flat model stand for, and the symbols that its operators create."""

from __future__ import annotations

import itertools
import math
from collections.abc import Callable

import casadi as ca

from cosim.export import arrays
from cosim.export.arrays import Refused, Value
from cosim.export.scalar import Residual, Scalar, ScalarModel, Switch, names_in, substitute
from cosim.export.syntax import Declaration, Expression, FlatModel, Location, ModelError


class Symbols:
    def __init__(self, flat: FlatModel, evaluate: Callable[[Expression, Location], Value]) -> None:
        self.flat = flat
        self.model = ScalarModel(flat.name, flat.description, flat.where)
        self._evaluate = evaluate
        self._values: dict[str, Value] = {"time": self.model.time}
        self.statements = 0  # that have been unrolled
        self._bound: set[str] = set()
        self._defaults: dict[str, float | None] = {}
        for declaration in flat.declarations.values():
            if declaration.type != "String":
                self._values[declaration.name] = self.declare(declaration)

    def declare(self, declaration: Declaration) -> Value:
        if math.prod(declaration.shape) > arrays.MAX_ELEMENTS:
            raise ModelError(
                declaration.where,
                f"{declaration.name} is over the limit of {arrays.MAX_ELEMENTS:,} elements.",
            )
        fixed = itertools.cycle(declaration.fixed or [declaration.variability == "parameter"])

        def create(index: tuple[int, ...]) -> Value:
            if len(index) < len(declaration.shape):
                return [create((*index, i + 1)) for i in range(declaration.shape[len(index)])]
            name = declaration.name + (f"[{','.join(map(str, index))}]" if index else "")
            discrete = declaration.variability != "continuous"
            scalar = Scalar(name, ca.SX.sym(name), declaration, next(fixed), discrete)
            self.model.variables[name] = scalar
            return scalar.symbol

        return create(())

    def elements(self, declaration: Declaration) -> list[Scalar]:
        symbols = arrays.scalars(self._values[declaration.name])
        return [self.model.variables[symbol.name()] for symbol in symbols]

    def spread(self, declaration: Declaration, attribute: Expression) -> list[ca.SX]:
        """An attribute's value for each element of a variable."""
        value = self._evaluate(attribute, declaration.where)
        spread = arrays.each(lambda _, element: element, self._values[declaration.name], value)
        return list(arrays.scalars(spread))

    def lookup(self, name: str) -> Value | None:
        declaration = self.flat.declarations.get(name)
        if declaration and (declaration.type == "String" or declaration.variability == "constant"):
            if declaration.binding is None:
                raise Refused(f"{name} has no value.")
            return self._evaluate(declaration.binding, declaration.where)
        if name not in self._values and name in self.flat.enumerators:
            return ca.SX(self.flat.enumerators[name])
        return self._values.get(name)

    def count(self, components: str) -> int:
        """The length of an array of components, which flattening leaves only in names."""
        prefixes = {
            name.partition("]")[0]
            for name in (
                name.removeprefix(components)
                for name in self._values
                if name.startswith(components + "[")
            )
        }
        return len(prefixes)

    def bind(self, declaration: Declaration) -> None:
        """Evaluates a parameter's binding, once. Parameters may be declared in any order."""
        if declaration.name in self._bound:
            return
        self._bound.add(declaration.name)
        given = declaration.binding or declaration.start
        elements = self.elements(declaration)
        values = self.spread(declaration, given) if given else [ca.SX(0)] * len(elements)
        for scalar, value in zip(elements, values, strict=True):
            if declaration.binding or scalar.fixed:
                scalar.binding = value

    def default(self, expression: ca.SX) -> float | None:
        """An expression's value with default parameters; None if it needs more than those."""
        names = names_in(expression)
        for name in names:
            if name not in self._defaults:
                self._defaults[name] = None  # also ends a circular binding
                scalar = self.model.variables.get(name)
                if scalar and scalar.is_parameter:
                    self.bind(scalar.declaration)
                    if scalar.binding is not None:
                        self._defaults[name] = self.default(scalar.binding)
        values = {name: value for name in names if (value := self._defaults[name]) is not None}
        return (
            float(ca.evalf(substitute(expression, values))) if len(values) == len(names) else None
        )

    def freeze(self, expression: ca.SX) -> float:
        """The value of a size or an index. Parameters in it can no longer be set."""
        value = self.default(expression)
        if value is None:
            raise Refused(f"{expression} must be known when the model is built.")
        for name in names_in(expression):
            if name not in self.model.frozen:
                self.model.frozen[name] = self.freeze(self.model.variables[name].binding)
        return value

    def varies_continuously(self, expression: ca.SX) -> bool:
        variables = self.model.variables
        return any(
            not variables[name].discrete if name in variables else name.startswith(("der(", "time"))
            for name in names_in(expression)
        )

    def switch(self, live: ca.SX, distance: ca.SX, is_relation: bool, where: Location) -> ca.SX:
        """`distance` is zero where `live` changes."""
        if not self.varies_continuously(live):
            return live
        held = ca.SX.sym(f"switch({len(self.model.switches)})")
        # Never quite zero, so that an importer sees every change as one of sign.
        indicator = (2 * (live if is_relation else live == held) - 1) * (ca.fabs(distance) + 1e-100)
        self.model.switches.append(Switch(held, live, indicator, where))
        return held

    def sample(self, start: ca.SX, interval: ca.SX, where: Location) -> ca.SX:
        """True for one pass of an event at each instant. A hidden variable counts the instants."""
        model = self.model
        name = f"sample({len(model.variables)})"
        count = self.declare(
            Declaration(name, "Integer", "discrete", "local", (), where, protected=True)
        )
        # The margin lets 3 × 0.1 s count as reached at 0.3 s.
        elapsed = (model.time - start) / interval + 1e-9
        reached = ca.fmax(ca.floor(elapsed), -1)
        held = self.switch(reached, elapsed - ca.floor(elapsed + 0.5), False, where)
        before = ca.ceil(elapsed - 2e-9) - 1
        model.equations.append(
            Residual(count - ca.if_else(model.initial, ca.fmax(before, -1), held), where, name)
        )
        return ca.logic_and(ca.logic_not(model.initial), count > self.previous(count))

    def derivative(self, expression: ca.SX) -> ca.SX:
        result = ca.SX(0)
        for symbol in ca.symvar(expression):
            name = symbol.name()
            if not self.varies_continuously(symbol):
                continue
            if name == "time":
                rate = ca.SX(1)
            elif name in self.model.variables and not self.model.variables[name].is_input:
                rate = self.model.derivatives.setdefault(name, ca.SX.sym(f"der({name})"))
            else:
                raise Refused(f"der({name}) is not supported. Pass {name} through a filter state.")
            result += ca.jacobian(expression, symbol) * rate
        return result

    def previous(self, expression: ca.SX) -> ca.SX:
        scalar = self.model.variables.get(expression.name()) if expression.is_symbolic() else None
        if expression.is_constant() or (scalar and scalar.is_parameter):
            return expression
        if scalar is None:
            raise Refused("pre() takes a variable, not an expression.")
        return self.model.previous.setdefault(scalar.name, ca.SX.sym(f"pre({scalar.name})"))
