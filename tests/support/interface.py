"""The public interface as plain facts. Run this file to add a release's facts to the record."""

import dataclasses
import inspect
import json
from importlib import import_module
from pathlib import Path

import typer
from pydantic import BaseModel

import mindwire.runtime
from mindwire.cli.app import app
from mindwire.runtime import Box, Scenario, Study, box_types, toolkit

RECORD = Path(__file__).parents[1] / "fixtures/interface.json"
OTHER_EXPORTS = {
    "mindwire.runtime.testing": ["check_box"],
    "mindwire.boxes.openvibe": ["Imported", "import_scenario"],
}
SPECIAL_METHODS = {"__init__", "__call__", "__enter__", "__exit__", "__len__"}


def parameters(name, function):
    """Each parameter's name and place, and which of them a caller must give."""
    required = []
    for place, each in enumerate(inspect.signature(function).parameters.values()):
        if each.kind in (each.VAR_POSITIONAL, each.VAR_KEYWORD):
            continue
        if each.default is each.empty:
            required.append(each.name)
        plain = isinstance(each.default, str | int | float | tuple | None)
        where = "keyword" if each.kind is each.KEYWORD_ONLY else place
        yield f"{name}({where}: {each.name}{f'={each.default!r}' if plain else ''})"
    yield f"{name} requires {' '.join(required)}"


def members(kind, exported):
    """Those that it does not have from a library or from another exported class."""
    inherited = {base for other in kind.__mro__[1:] if other in exported for base in other.__mro__}
    yield from (f"derives from {base.__name__}" for base in kind.__mro__[1:] if base in exported)
    for base in kind.__mro__:
        if base in inherited or not base.__module__.startswith("mindwire."):
            continue
        for name in {*vars(base), *inspect.get_annotations(base)}:
            if name not in SPECIAL_METHODS and name.startswith(("_", "model_")):
                continue
            yield name
            member = inspect.getattr_static(kind, name, None)
            if inspect.isfunction(function := getattr(member, "__func__", member)):
                yield from parameters(name, function)
    if dataclasses.is_dataclass(kind):
        yield from (field.name for field in dataclasses.fields(kind))
    if issubclass(kind, BaseModel):
        yield from kind.model_fields
    if issubclass(kind, Box):
        yield from declaration(kind)
        made = kind("id", None, None)
        yield from (name for name in dir(made) if not name.startswith("_"))


def declaration(kind):
    for side, ports in (("input", kind.inputs), ("output", kind.outputs)):
        for name, port in ports.items():
            yield f"{side} {name}: {port.kind}"
            if getattr(port, "optional", False) or getattr(port, "either", False):
                yield f"{side} {name} may be unlinked"
    schema = kind.Settings.model_json_schema()
    for table in (schema, *schema.get("$defs", {}).values()):
        row = "setting" if table is schema else "column"
        for name, field in table.get("properties", {}).items():
            default = f" = {json.dumps(field['default'])}" if "default" in field else ""
            yield f"{row} {name}{default}"
            if field.get("x-live"):
                yield f"{row} {name} is live"
            for option in (field, *field.get("anyOf", ())):
                yield from (f"{row} {name} may be {choice}" for choice in option.get("enum", ()))


def current():
    """The facts about each export, command, box type and shipped file."""
    modules = {each.__name__: each.__all__ for each in (mindwire.runtime, toolkit)} | OTHER_EXPORTS
    exports = {
        f"{module}.{name}": getattr(import_module(module), name)
        for module, names in modules.items()
        for name in names
    }
    classes = [exports[f"mindwire.runtime.{name}"] for name in mindwire.runtime.__all__]
    classes = [each for each in classes if isinstance(each, type)]
    facts = {}
    for name, export in exports.items():
        if isinstance(export, type):
            facts[name] = {"exists", *members(export, classes)}
        elif inspect.isfunction(inspect.unwrap(export)):
            facts[name] = {"exists", *parameters("", export)}
        else:
            facts[name] = {"exists"}
    for name, command in typer.main.get_command(app).commands.items():
        facts[f"command {name}"] = {"exists", *(o for each in command.params for o in each.opts)}
    for name, kind in box_types().items():
        facts[f"box {name}"] = {"exists", *declaration(kind)}
    shipped = Path(import_module("mindwire.scenarios").__file__).parent
    for path in shipped.glob("*.json"):
        boxes = Scenario.load(path.stem).boxes
        facts[f"scenario {path.stem}"] = {f"{box}: {entry.type}" for box, entry in boxes.items()}
    for path in shipped.glob("studies/*.json"):
        facts[f"study {path.stem}"] = set(Study.load(path.stem).methods())
    return facts


def released():
    return json.loads(RECORD.read_text(encoding="utf-8")) if RECORD.exists() else {}


if __name__ == "__main__":
    record = released()
    for name, found in current().items():
        record[name] = sorted({*record.get(name, ()), *found})
    lines = (f"{json.dumps(name)}: {json.dumps(record[name])}" for name in sorted(record))
    RECORD.write_text("{\n" + ",\n".join(lines) + "\n}\n", encoding="utf-8")
