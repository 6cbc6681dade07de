"""Parses Modelica's classes. The grammar is that of the specification 3.6, appendix A."""

from __future__ import annotations

from cosim.export import syntax
from cosim.export.language.expressions import ExpressionParser
from cosim.export.language.tokens import END_OF_TEXT
from cosim.export.language.tree import (
    Block,
    Class,
    Component,
    Extends,
    File,
    Import,
    Modification,
    Modifier,
)

_KINDS = {"class", "model", "record", "block", "connector", "type", "package", "function"}
_PREFIXES = {
    *("redeclare", "each", "final", "inner", "outer", "replaceable"),
    *("flow", "stream", "discrete", "parameter", "constant", "input", "output"),
    *("encapsulated", "partial", "expandable", "pure", "impure", "operator"),
}
# The others are mostly graphics and documentation, and are stepped over.
_ANNOTATIONS = {
    *("uses", "version", "conversion", "experiment", "Evaluate", "GenerateEvents"),
    *("derivative", "absoluteValue", "__cosim_elements", "__cosim_settable"),
}


def parse(text: str, file: str) -> File:
    """`file` names the text in messages. A syntax error is a `ModelError`."""
    parser = Parser(text, file)
    try:
        return parser.file_contents()
    except RecursionError:
        raise syntax.ModelError(parser.where(), "this is nested too deeply.") from None


class Parser(ExpressionParser):
    def file_contents(self) -> File:
        found = File("", [])
        if self.accept("within"):
            found.within = "" if self.word == ";" else self.dotted_name()
            self.expect(";")
        while self.word != END_OF_TEXT:
            start = self.offset
            found.classes.append(self._class(self._prefixes(), start))
            self.expect(";")
        return found

    def component_name(self) -> str:
        return self.identifier()

    def _prefixes(self) -> frozenset[str]:
        found = []
        while self.word in _PREFIXES:
            found.append(self.take())
        return frozenset(found)

    def _class(self, prefixes: frozenset[str], start: int) -> Class:
        if self.word not in _KINDS and "operator" not in prefixes:
            raise self.unexpected("a class, such as a `model`,")
        self.descend()
        where, kind = self.where(), self.take() if self.word in _KINDS else "operator"
        if self.accept("extends"):
            base = self._extends()
            found = Class(base.name, kind, prefixes, where, form="extends", bases=[base])
        else:
            found = Class(self.identifier(), kind, prefixes, where)
        if found.form == "long" and self.accept("="):
            self._short_class(found)
        else:
            found.description = self.description()
            self._composition(found)
            self.expect("end", found.name)
        found.constraint = self._constraint()
        found.span = self.span_from(start)
        self.depth -= 1
        return found

    def _short_class(self, found: Class) -> None:
        if self.accept("enumeration"):
            found.form = "enumeration"
            self.expect("(")
            self.accept(":")
            while not self.accept(")"):
                if found.enumerators:
                    self.expect(",")
                found.enumerators.append(self.identifier())
                self._comment()
        elif self.accept("der"):
            found.form = "derivative"
            self.skip_brackets()
        else:
            found.form = "short"
            found.prefixes |= self._prefixes()
            found.bases.append(self._extends())
        found.description, found.annotation = self._comment()

    def _extends(self) -> Extends:
        where, start = self.where(), self.offset
        name, dimensions = self.dotted_name(), self.subscripts()
        modification = Modification(self._arguments())
        return Extends(name, modification, where, self.span_from(start), dimensions)

    def _constraint(self) -> Extends | None:
        if not self.accept("constrainedby"):
            return None
        found = self._extends()
        self._comment()
        return found

    def _composition(self, found: Class) -> None:
        visibility: frozenset[str] = frozenset()
        while self.word != "end":
            if self.word in ("public", "protected"):
                visibility = frozenset([self.take()]) - {"public"}
            elif self.word in ("initial", "equation", "algorithm"):
                is_initial, is_algorithm = self.accept("initial"), self.word == "algorithm"
                self.expect("algorithm" if is_algorithm else "equation")
                statements = self.statements(":=" if is_algorithm else "=")
                found.blocks.append(Block(is_algorithm, is_initial, statements))
            else:
                self._element(found, visibility)
                self.expect(";")

    def _element(self, found: Class, visibility: frozenset[str]) -> None:
        if self.word == "annotation":
            found.annotation.arguments += self._annotation().arguments
        elif self.accept("external"):
            found.external = self._external(found.name)
        elif self.accept("import"):
            found.imports += self._imports()
            self._comment()
        elif self.accept("extends"):
            found.bases.append(self._extends())
            self._annotation()
        else:
            start = self.offset
            prefixes = self._prefixes() | visibility
            if self.word in _KINDS or "operator" in prefixes:
                found.classes.append(self._class(prefixes, start))
            else:
                found.components += self._components(prefixes, several=True)

    def _external(self, name: str) -> syntax.Invocation:
        where, call = self.where(), None
        self.description()  # the language
        if self.word not in (";", "annotation"):
            call = self.reference_or_call()
            call = self.reference_or_call() if self.accept("=") else call
        self._annotation()
        return syntax.Invocation(
            call if isinstance(call, syntax.Call) else syntax.Call(name, ()), where
        )

    def _imports(self) -> list[Import]:
        where, name = self.where(), self.dotted_name()
        if self.accept("="):
            return [Import(self.dotted_name(), name, where)]
        if not self.accept(".") and self.word != ".*":
            return [Import(name, name.rpartition(".")[2], where)]
        if self.accept(".*") or self.accept("*"):
            return [Import(name, None, where)]
        self.expect("{")
        names = [self.identifier()]
        while self.accept(","):
            names.append(self.identifier())
        self.expect("}")
        return [Import(f"{name}.{inner}", inner, where) for inner in names]

    def _components(self, prefixes: frozenset[str], several: bool) -> list[Component]:
        kind, shared = self.dotted_name(), self.subscripts()
        found: list[Component] = []
        while not found or (several and self.accept(",")):
            where, start = self.where(), self.offset
            name, dimensions = self.component_name(), self.subscripts() + shared
            part = Component(
                name, kind, prefixes, dimensions, self._modification(), where, range(0)
            )
            part.condition = self.expression() if self.accept("if") else None
            part.description, part.annotation = self._comment()
            part.span = self.span_from(start)
            found.append(part)
        constraint = self._constraint()
        for part in found:
            part.constraint = constraint
        return found

    def _modification(self) -> Modification:
        found = Modification(self._arguments())
        if self.accept("=") or self.accept(":="):
            start = self.offset
            found.value = self.expression()
            found.value_span = self.span_from(start)
        return found

    def _arguments(self) -> list[Modifier | Component | Class]:
        found: list[Modifier | Component | Class] = []
        if self.accept("("):
            self.descend()
            while not self.accept(")"):
                if found:
                    self.expect(",")
                found.append(self._element_modification())
            self.depth -= 1
        return found

    def _element_modification(self) -> Modifier | Component | Class:
        where, start, prefixes = self.where(), self.offset, self._prefixes()
        if self.word in _KINDS:
            return self._class(prefixes, start)
        if prefixes & {"redeclare", "replaceable"}:
            return self._components(prefixes, several=False)[0]
        path = [self.identifier()]
        while self.accept("."):
            path.append(self.identifier())
        modification = self._modification()
        self.description()
        return Modifier(tuple(path), modification, prefixes, where, self.span_from(start))

    def _comment(self) -> tuple[str, Modification]:
        return self.description(), self._annotation()

    def _annotation(self) -> Modification:
        found = Modification()
        if self.accept("annotation"):
            first = self.at + 1
            self.skip_brackets()
            end, depth = self.at, 0
            for at, word in enumerate(self.words[first:end], first):
                depth += (word in ("(", "{", "[")) - (word in (")", "}", "]"))
                if not depth and word in _ANNOTATIONS and self.words[at - 1] in ("(", ","):
                    self.seek(at)
                    found.arguments.append(self._element_modification())
            self.seek(end)
        return found
