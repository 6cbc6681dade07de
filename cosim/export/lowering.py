"""Turns a flat model into scalar equations."""

from __future__ import annotations

import contextlib
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import casadi as ca

from cosim.export import arrays, equations, statements, syntax
from cosim.export.arrays import Value
from cosim.export.expressions import Scope
from cosim.export.index import reduce_index
from cosim.export.scalar import (
    Check,
    Residual,
    Scalar,
    ScalarModel,
    column,
    names_in,
    substitute,
    substitute_each,
)
from cosim.export.starts import share_start_values
from cosim.export.statements import located
from cosim.export.symbols import Symbols
from cosim.export.syntax import Expression, FlatModel, Location, ModelError, Statement, Unsupported
from cosim.export.timing import find_time_events


def lower(flat: FlatModel) -> ScalarModel:
    if any(declaration.preference > 0 for declaration in flat.declarations.values()):
        with contextlib.suppress(ModelError):  # a preference is no reason to fail
            return _Lowering(flat).run(preferences=True)
    return _Lowering(flat).run(preferences=False)


class _Lowering:
    def __init__(self, flat: FlatModel) -> None:
        self.flat = flat
        self.symbols = Symbols(flat, self.attribute)
        self.model = self.symbols.model
        self.model.experiment = flat.experiment
        self.unassigned: list[Residual] = []  # elements of arrays that algorithms assign in part

    def attribute(self, expression: Expression, where: Location) -> Value:
        with located(where):
            return Scope(self.symbols, where, self.model.initial_checks, events=False).value(
                expression
            )

    def run(self, preferences: bool) -> ScalarModel:
        flat, model = self.flat, self.model
        scope = Scope(self.symbols, flat.where, model.checks)
        self.mark_discrete(scope, flat.whens, True)
        for body in flat.always.algorithms:
            self.mark_discrete(scope, body, False)
        for declaration in flat.declarations.values():
            with located(declaration.where):
                self.declaration(declaration)
        model.equations += self.section(flat.always, model.checks, events=True)
        model.initial_equations += self.section(flat.initial, model.initial_checks, events=False)
        for when in flat.whens:
            with located(when.where):
                found = equations.when_equations(replace(scope, where=when.where), when)
                model.equations += [sides.residual() for sides in found]
        self.complete_arrays()
        self.apply_frozen()
        if preferences:
            self.offer_preferred_states()
        self.name_lone_derivatives()
        find_time_events(model, self.symbols.default)
        reduce_index(model, self.symbols.default)
        share_start_values(model, self.symbols.default)
        self.find_defaults()
        return model

    def mark_discrete(self, scope: Scope, body: Sequence[Statement], in_when: bool) -> None:
        """What a when-clause assigns is discrete, however it was declared."""
        for statement in body:
            with located(statement.where):
                match statement:
                    case syntax.Branches(branches, otherwise, _, is_when):
                        for inner in (*(inner for _, inner in branches), otherwise):
                            self.mark_discrete(scope, inner, in_when or is_when)
                    case syntax.ForLoop(iterator, values, inner) if in_when or any(
                        isinstance(s, syntax.Branches) and s.is_when
                        for s in statements.nested(inner)
                    ):
                        for value in scope.value(values):
                            names = scope.names | {iterator: value}
                            self.mark_discrete(replace(scope, names=names), inner, in_when)
                    case syntax.Assignment() | syntax.WhileLoop() if in_when:
                        for target in statements.targets([statement]):
                            self.mark_target(replace(scope, checks=[], events=False), target)

    def mark_target(self, scope: Scope, target: Expression) -> None:
        elements = list(arrays.scalars(scope.value(target)))
        if not all(isinstance(e, ca.SX) and e.is_symbolic() for e in elements):
            elements = list(arrays.scalars(self.symbols.lookup(syntax.root_of(target))))
        for symbol in elements:
            if isinstance(symbol, ca.SX) and symbol.name() in self.model.variables:
                self.model.variables[symbol.name()].discrete = True

    def declaration(self, declaration: syntax.Declaration) -> None:
        symbols = self.symbols
        if declaration.type in ("String", "Object"):
            if declaration.variability not in ("constant", "parameter"):
                reason = f"String variable {declaration.name} is not supported."
                raise Unsupported(declaration.where, reason)
            if declaration.type == "String" and _may_be_modified(declaration):
                given = declaration.binding
                text = given.value if isinstance(given, syntax.Literal) else None
                self.model.structural[declaration.name] = text
            return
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
            for scalar in elements:  # one that is solved for is about as large as its guess
                if scalar.binding is None and not declaration.nominal:
                    guess = abs(symbols.default(scalar.start) or 0)
                    scalar.nominal = guess if 1e-14 < guess < 1 else 1.0
            if declaration.variability == "constant" or declaration.name in self.flat.structural:
                for scalar in elements:
                    if symbols.default(scalar.symbol) is not None:
                        symbols.freeze(scalar.symbol)
        elif declaration.binding:
            scope = Scope(symbols, declaration.where, self.model.checks)
            left, right = symbols.lookup(declaration.name), scope.value(declaration.binding)
            found = equations.equate(left, right, declaration.where)
            self.model.equations += [sides.residual() for sides in found]

    def section(self, section: syntax.Section, checks: list[Check], events: bool) -> list[Residual]:
        scope = Scope(self.symbols, self.flat.where, checks, events=events)
        found = equations.scalar_equations(scope, [*section.equations, *section.assertions])
        for body in filter(None, section.algorithms):
            with located(body[0].where):
                assigned, rest = equations.algorithm(replace(scope, where=body[0].where), body)
            found += assigned
            self.unassigned += [sides.residual() for sides in rest if events]
        return [sides.residual() for sides in found]

    def complete_arrays(self) -> None:
        """An algorithm defines the whole of an array, unless equations define the rest of it."""
        model = self.model
        unknowns = sum(not (s.is_parameter or s.is_input) for s in model.variables.values())
        if len(model.equations) < unknowns:
            model.equations += self.unassigned

    def apply_frozen(self) -> None:
        """Terms that the fixed parameters turn off must not count in the choice of states."""
        model = self.model
        for group in (model.equations, model.initial_equations):
            values = substitute_each((equation.value for equation in group), model.frozen)
            group[:] = [replace(e, value=value) for e, value in zip(group, values, strict=True)]

    def offer_preferred_states(self) -> None:
        """Which variables are states decides what `reinit` and the start values act on."""
        for scalar in self.model.variables.values():
            if scalar.declaration.preference > 0 and not (scalar.discrete or scalar.is_input):
                self.symbols.derivative(scalar.symbol)

    def name_lone_derivatives(self) -> None:
        """One that stands only in an initial equation or a relation needs an equation as well."""
        model = self.model
        used = set(names_in(column(equation.value for equation in model.equations)))
        for name, rate in list(model.derivatives.items()):
            if rate.name() not in used:
                where = model.variables[name].declaration.where
                hidden = syntax.Declaration(
                    f"rate({name})", "Real", "continuous", "local", (), where, protected=True
                )
                model.equations.append(
                    Residual(self.symbols.declare(hidden) - rate, where, hidden.name)
                )

    def find_defaults(self) -> None:
        """Finds what users may set: plain parameters, inputs, and states with a fixed start."""
        model = self.model
        for name, scalar in model.variables.items():
            if scalar.is_parameter and (known := self.symbols.default(scalar.symbol)) is not None:
                model.at_default[name] = known
            if name in model.frozen:
                if _may_be_modified(scalar.declaration):
                    kind: Any = {"Boolean": bool, "Integer": round}.get(
                        scalar.declaration.type, float
                    )
                    model.structural[name] = kind(model.frozen[name])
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
        self.find_followers()
        for name in model.reinits:
            if name not in model.derivatives:
                where = model.variables[name].declaration.where
                raise Unsupported(where, f"reinit({name}) needs {name} to be a state.")

    def find_followers(self) -> None:
        """Finds the parameters that follow others until they are set."""
        settled: dict[str, ca.SX | None] = {}
        for name, scalar in self.model.variables.items():
            if scalar.is_parameter and (scalar.declaration.settable or _is_handed_down(scalar)):
                self.in_settable_terms(name, settled)

    def in_settable_terms(self, name: str, settled: dict[str, ca.SX | None]) -> ca.SX | None:
        """A parameter in terms of what users may set, or None. A follower comes after its own."""
        model, scalar = self.model, self.model.variables.get(name)
        if name in model.frozen:
            return ca.SX(model.frozen[name])
        if scalar is None or not scalar.is_parameter or scalar.binding is None:
            return None
        if name in model.defaults:
            return scalar.symbol
        if name not in settled:
            settled[name] = None  # also ends a circular binding
            terms = {n: self.in_settable_terms(n, settled) for n in names_in(scalar.binding)}
            if all(term is not None for term in terms.values()):
                settled[name] = value = substitute(scalar.binding, terms)
                is_alias = _is_handed_down(scalar) and scalar.binding.name() in model.defaults
                if is_alias or scalar.declaration.settable:
                    model.defaults[name], model.follows[name] = model.at_default[name], value
                    return scalar.symbol
        return settled[name]


def _is_handed_down(scalar: Scalar) -> bool:
    """Modelica cannot modify one element of an array of components. So a parameter that such an
    element hands down, as `station[2].machine.H = station[2].H`, can be set in the FMU."""
    element, bracket, _ = scalar.symbol.name().partition("].")
    declaration, binding = scalar.declaration, scalar.binding
    if not bracket or binding is None or not binding.is_symbolic() or declaration.final:
        return False
    return _may_be_modified(declaration) and binding.name().startswith(element + bracket)


def _may_be_modified(declaration: syntax.Declaration) -> bool:
    return declaration.variability == "parameter" and not declaration.protected
