"""Turns a flat model into scalar equations."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import replace

import casadi as ca

from cosim.export import arrays, syntax
from cosim.export.arrays import Value
from cosim.export.expressions import Scope, located
from cosim.export.index import reduce_index
from cosim.export.scalar import Check, Residual, Scalar, ScalarModel, column, names_in, substitute
from cosim.export.symbols import Symbols
from cosim.export.syntax import Expression, FlatModel, Location, ModelError, Statement


def lower(flat: FlatModel) -> ScalarModel:
    return _Lowering(flat).run()


def _equate(left: Value, right: Value, where: Location) -> list[Residual]:
    def residual(a: ca.SX, b: ca.SX) -> Residual:
        return Residual(a - b, where, a.name() if a.is_symbolic() else None)

    return list(arrays.scalars(arrays.each(residual, left, right)))


def _targets(statements: Sequence[Statement]) -> Iterator[tuple[Expression, bool]]:
    """What statements assign, and whether by `reinit`."""
    for statement in statements:
        match statement:
            case syntax.Assignment(syntax.Outputs(targets)):
                yield from ((target, False) for target in targets if target)
            case syntax.Assignment(target) | syntax.Reinit(target):
                yield target, isinstance(statement, syntax.Reinit)
            case syntax.ForLoop(body=body):
                yield from _targets(body)
            case syntax.Branches(branches, otherwise):
                for _, body in branches:
                    yield from _targets(body)
                yield from _targets(otherwise)


class _Lowering:
    def __init__(self, flat: FlatModel) -> None:
        self.flat = flat
        self.symbols = Symbols(flat, self.attribute)
        self.model = self.symbols.model

    def attribute(self, expression: Expression, where: Location) -> Value:
        with located(where):
            return Scope(self.symbols, where, self.model.initial_checks, events=False).value(
                expression
            )

    def run(self) -> ScalarModel:
        flat, model = self.flat, self.model
        for when in flat.whens:
            for scalar, reinit in self.assigned_in(when):
                scalar.discrete |= not reinit
        for declaration in flat.declarations.values():
            with located(declaration.where):
                self.declaration(declaration)
        model.equations += self.section(flat.always, model.checks, events=True)
        model.initial_equations += self.section(flat.initial, model.initial_checks, events=False)
        for number, when in enumerate(flat.whens):
            with located(when.where):
                self.when(number, when)
        self.drop_outer_leftovers()
        reduce_index(model, self.symbols.default)
        self.find_defaults()
        return model

    def declaration(self, declaration: syntax.Declaration) -> None:
        symbols = self.symbols
        if declaration.type == "String":
            if declaration.variability in ("constant", "parameter"):
                return
            raise ModelError(
                declaration.where, f"String variable {declaration.name} is not supported."
            )
        elements = symbols.elements(declaration)
        if declaration.start:
            for scalar, start in zip(
                elements, symbols.spread(declaration, declaration.start), strict=True
            ):
                scalar.start = start
        for field in ("nominal", "minimum", "maximum"):
            if attribute := getattr(declaration, field):
                for scalar, value in zip(
                    elements, symbols.spread(declaration, attribute), strict=True
                ):
                    # A limit that follows a parameter would be wrong once that is set.
                    if value.is_constant() or field == "nominal":
                        setattr(scalar, field, symbols.default(value))
                    scalar.nominal = abs(scalar.nominal or 1.0)
        if declaration.variability in ("constant", "parameter"):
            symbols.bind(declaration)
            if declaration.variability == "constant" or declaration.name in self.flat.structural:
                for scalar in elements:
                    if symbols.default(scalar.symbol) is not None:
                        symbols.freeze(scalar.symbol)
        elif declaration.binding:
            scope = Scope(symbols, declaration.where, self.model.checks)
            left, right = symbols.lookup(declaration.name), scope.value(declaration.binding)
            self.model.equations += _equate(left, right, declaration.where)

    def section(self, section: syntax.Section, checks: list[Check], events: bool) -> list[Residual]:
        base = Scope(self.symbols, self.flat.where, checks, events=events)
        residuals = []
        for equation in section.equations:
            iterators = {name: ca.SX(value) for name, value in equation.iterators}
            scope = replace(base, where=equation.where, names=iterators)
            with located(equation.where):
                if isinstance(equation.left, syntax.Outputs):
                    sides = zip(equation.left.targets, scope.results(equation.right), strict=False)
                    pairs = [(scope.value(target), result) for target, result in sides if target]
                else:
                    pairs = [(scope.value(equation.left), scope.value(equation.right))]
                for left, right in pairs:
                    residuals += _equate(left, right, equation.where)
        for statements in filter(None, section.algorithms):
            with located(statements[0].where):
                residuals += self.algorithm(replace(base, names={}), statements)
        base.run(section.assertions)
        return residuals

    def algorithm(self, scope: Scope, statements: Sequence[Statement]) -> list[Residual]:
        def before(symbol: ca.SX) -> ca.SX:
            scalar = self.model.variables[symbol.name()]
            remembers = scalar.discrete and not scalar.is_parameter
            return self.symbols.previous(symbol) if remembers else scalar.start

        names = [scope.name_of(target) for target, _ in _targets(statements)]
        variables = {name: scope.value(syntax.Name(name)) for name in names}
        scope.names.update({name: arrays.each(before, value) for name, value in variables.items()})
        scope.run(statements)
        return _equate(
            list(variables.values()), [scope.names[n] for n in variables], statements[0].where
        )

    def assigned_in(self, when: syntax.Branches) -> list[tuple[Scalar, bool]]:
        found = {
            symbol.name(): reinit
            for target, reinit in _targets([when])
            for symbol in arrays.scalars(self.attribute(target, when.where))
        }
        return [(self.model.variables[name], reinit) for name, reinit in found.items()]

    def when(self, number: int, when: syntax.Branches) -> None:
        """Each assigned variable takes its new value while the clause fires, else its old one."""
        model = self.model
        scope = Scope(self.symbols, when.where, model.checks, events=False)
        unchanged = {}
        fires = [
            self.fires(f"when({number},{i})", test, when.where)
            for i, (test, _) in enumerate(when.branches)
        ]
        assigned = self.assigned_in(when)
        for scalar, reinit in assigned:
            unchanged[scalar.name] = (
                model.reinits.get(scalar.name, scalar.symbol)
                if reinit
                else self.symbols.previous(scalar.symbol)
            )
        results = self.clause(
            scope,
            [(fire, body) for fire, (_, body) in zip(fires, when.branches, strict=True)],
            unchanged,
        )
        for scalar, reinit in assigned:
            if reinit:
                model.reinits[scalar.name] = results[scalar.name]
            else:
                model.equations += _equate(scalar.symbol, results[scalar.name], when.where)

    def clause(
        self,
        scope: Scope,
        branches: Sequence[tuple[ca.SX, Sequence[Statement]]],
        unchanged: dict[str, ca.SX],
    ) -> dict[str, ca.SX]:
        """The values that the first true branch gives. These are equations, in any order."""
        if not branches:
            return unchanged
        condition, body = branches[0]
        taken, values = scope.under(condition), dict(unchanged)
        for statement in body:
            match statement:
                case syntax.Branches(inner, otherwise):
                    tests = [(taken.value(test), block) for test, block in inner]
                    values = self.clause(taken, [*tests, (ca.SX(1), otherwise)], values)
                case syntax.Assignment(target, value) | syntax.Reinit(target, value):
                    if isinstance(target, syntax.Outputs):
                        pairs = list(zip(target.targets, taken.results(value), strict=False))
                    else:
                        pairs = [(target, taken.value(value))]
                    for left, right in pairs:
                        if left:
                            symbols = arrays.scalars(taken.value(left))
                            for symbol, new in zip(symbols, arrays.scalars(right), strict=True):
                                values[symbol.name()] = new
                case _:
                    taken.run([statement])
        others = self.clause(scope.under(ca.logic_not(condition)), branches[1:], unchanged)
        return {name: arrays.select(condition, values[name], others[name]) for name in unchanged}

    def fires(self, name: str, test: Expression, where: Location) -> ca.SX:
        """True at the instant when a condition becomes true, or at the start for `initial()`."""
        model = self.model
        conditions = list(arrays.scalars(Scope(self.symbols, where, model.checks).value(test)))
        shape = (len(conditions),)
        declaration = syntax.Declaration(
            name, "Boolean", "discrete", "local", shape, where, protected=True
        )
        flags = self.symbols.declare(declaration)
        model.equations += _equate(flags, conditions, where)
        rising = ca.SX(0)
        for flag in flags:
            edge = ca.logic_and(flag, ca.logic_not(self.symbols.previous(flag)))
            rising = ca.logic_or(rising, edge)
        at_start = any(ca.is_equal(condition, model.initial) for condition in conditions)
        return ca.if_else(model.initial, int(at_start), rising)

    def drop_outer_leftovers(self) -> None:
        """Flattening keeps `outer` declarations, though all uses go to the `inner` ones."""
        model = self.model
        bindings = [s.binding for s in model.variables.values() if s.binding is not None]
        residuals = [equation.value for equation in model.equations + model.initial_equations]
        used = set(names_in(column(residuals + bindings + [s.live for s in model.switches])))
        for name, scalar in list(model.variables.items()):
            declaration = scalar.declaration
            namesakes = [n for n in self.outer_names(name) if n in model.variables]
            if (
                name not in used
                and name not in model.derivatives
                and not declaration.binding
                and namesakes
            ):
                del model.variables[name]

    @staticmethod
    def outer_names(name: str) -> Iterator[str]:
        """The names that `name` could refer to if one of its components were `outer`."""
        parts = name.split(".")
        for cut in range(1, len(parts)):
            for keep in range(cut):
                yield ".".join(parts[:keep] + parts[cut:])

    def find_defaults(self) -> None:
        """Finds what users may set: plain parameters, inputs, and states with a fixed start."""
        model = self.model
        for name, scalar in model.variables.items():
            if name in model.frozen:
                continue
            if scalar.is_input:
                model.defaults[name] = self.symbols.default(scalar.start) or 0.0
                continue
            if scalar.is_parameter and not (
                scalar.declaration.final or scalar.declaration.protected
            ):
                value = scalar.binding
            elif name in model.derivatives and scalar.fixed:
                value = scalar.start
            else:
                continue
            if value is not None and (value := substitute(value, model.frozen)).is_constant():
                model.defaults[name] = float(value)
        for name in model.reinits:
            if name not in model.derivatives:
                where = model.variables[name].declaration.where
                raise ModelError(where, f"reinit({name}) needs {name} to be a state.")
