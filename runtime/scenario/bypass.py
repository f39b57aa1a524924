"""The plain wire that takes the place of a bypassed box."""

from typing import Any

from ..box.box import Box


def bypassed(kind: type[Box]) -> type[Box]:
    """Make a box with the ports of `kind`, whose outputs repeat the inputs of their kind."""
    live = [name for name, port in kind.inputs.items() if not port.training]

    def twin(name: str) -> int | None:
        alike = [port for port in live if kind.inputs[port].kind is kind.outputs[name].kind]
        alike.sort(key=lambda port: port != name)
        return live.index(alike[0]) if alike else None

    twins = [twin(name) for name in kind.outputs]

    class Bypassed(Box):
        name, title = kind.name, kind.title
        inputs = {
            name: type(port)(port.kind, optional=True, links=port.links, training=port.training)
            for name, port in kind.inputs.items()
        }
        outputs = kind.outputs
        mixes_channels = uses_classes = False

        def setup(self, *specs: Any) -> Any:
            named = dict(zip(self.inputs, specs, strict=True))
            return self.process(*(named[port] for port in live))

        def process(self, *given: Any) -> Any:
            first = [each[0] if isinstance(each, list) else each for each in given]
            passed = tuple(None if at is None else first[at] for at in twins)
            return passed[0] if len(passed) == 1 else passed

    return Bypassed
