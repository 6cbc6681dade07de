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

    def function_before_schema(self, schema: Any) -> Any:
        """A list of names may be one name."""
        return {"anyOf": [{"type": "string"}, self.generate_inner(schema["schema"])]}

    def default_schema(self, schema: Any) -> Any:
        default, inner = schema.get("default"), self.generate_inner(schema["schema"])
        return inner | ({"default": default} if isinstance(default, str | int | float) else {})

    def field_title_should_be_set(self, schema: Any) -> bool:
        return False


def table_schema(spec: type[schema.Spec]) -> dict[str, Any]:
    found = spec.model_json_schema(schema_generator=_ForToml)
    return {key: value for key, value in found.items() if key not in ("title", "description")}


def json_schema(**more_sections: type[schema.Spec]) -> dict[str, Any]:
    def named(*forms: Any) -> dict[str, Any]:
        return {"type": "object", "additionalProperties": {"anyOf": list(forms)}}

    def links(spec: type[schema.Spec], section: str) -> dict[str, Any]:
        """A name without quotes makes nested tables."""
        nested = {"allOf": [{"$ref": f"#/properties/{section}"}], "not": {"required": ["from"]}}
        return named(text, table_schema(spec), nested)

    text, top = {"type": "string"}, table_schema(schema.ScenarioSpec)
    top["properties"] |= {
        "simulation": table_schema(schema.SimulationSpec),
        "components": named(table_schema(schema.ComponentSpec)),
        "connections": links(schema.ConnectionSpec, "connections"),
        "forecasts": links(schema.ForecastSpec, "forecasts"),
        "bonds": named(table_schema(schema.BondSpec)),
        "events": {"type": "array", "items": table_schema(schema.EventSpec)},
        "record": table_schema(schema.RecordSpec),
        "kpis": named(text, table_schema(schema.KpiSpec)),
        "figures": named(table_schema(schema.FigureSpec)),
        "report": table_schema(schema.ReportSpec),
        "cases": named({"type": "object"}),
        **{section: named(table_schema(spec)) for section, spec in more_sections.items()},
    }
    return {"$schema": "http://json-schema.org/draft-07/schema#", "title": "cosim scenario", **top}
