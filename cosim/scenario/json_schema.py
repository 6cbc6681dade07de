"""The JSON Schema of scenario files, made from the same classes that check them."""

from __future__ import annotations

from typing import Any

from pydantic.json_schema import GenerateJsonSchema

from cosim.scenario import schema


class _ForToml(GenerateJsonSchema):
    """TOML has no null, and times are numbers or quantities."""

    def nullable_schema(self, schema: Any) -> Any:
        return self.generate_inner(schema["schema"])

    def function_plain_schema(self, schema: Any) -> Any:
        return {"type": ["number", "string"]}

    def default_schema(self, schema: Any) -> Any:
        default, inner = schema.get("default"), self.generate_inner(schema["schema"])
        return inner | ({"default": default} if isinstance(default, str | int | float) else {})

    def field_title_should_be_set(self, schema: Any) -> bool:
        return False


def json_schema(**more_sections: type[schema.Spec]) -> dict[str, Any]:
    def of(spec: type[schema.Spec]) -> dict[str, Any]:
        found = spec.model_json_schema(schema_generator=_ForToml)
        return {key: value for key, value in found.items() if key not in ("title", "description")}

    def named(*forms: Any) -> dict[str, Any]:
        return {"type": "object", "additionalProperties": {"anyOf": list(forms)}}

    def links(spec: type[schema.Spec], section: str) -> dict[str, Any]:
        """A name without quotes makes nested tables."""
        nested = {"allOf": [{"$ref": f"#/properties/{section}"}], "not": {"required": ["from"]}}
        return named(text, of(spec), nested)

    text, top = {"type": "string"}, of(schema.ScenarioSpec)
    top["properties"] |= {
        "simulation": of(schema.SimulationSpec),
        "components": named(of(schema.ComponentSpec)),
        "connections": links(schema.ConnectionSpec, "connections"),
        "forecasts": links(schema.ForecastSpec, "forecasts"),
        "bonds": named(of(schema.BondSpec)),
        "events": {"type": "array", "items": of(schema.EventSpec)},
        "record": of(schema.RecordSpec),
        "kpis": named(text, of(schema.KpiSpec)),
        "figures": named(of(schema.FigureSpec)),
        "cases": named({"type": "object"}),
        **{section: named(of(spec)) for section, spec in more_sections.items()},
    }
    return {"$schema": "http://json-schema.org/draft-07/schema#", "title": "cosim scenario", **top}
