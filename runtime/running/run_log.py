"""The log that a run leaves: what every box was given and gave, then what happened."""

import json
from contextlib import suppress
from datetime import datetime
from importlib.metadata import version
from pathlib import Path

from ..engine.plan import Plan
from ..streams.specs import SignalSpec, Spec
from ..support.files import create_text, file_stem
from ..support.state_folder import user_folder

VERSION = 1
_KEPT_IN_USER_FOLDER = 100


class RunLog:
    """An append-only text file in `folder`, or among the user's logs if that is None."""

    def __init__(self, plan: Plan, folder: Path | None) -> None:
        now = datetime.now().astimezone()
        if folder is None:
            folder = user_folder("logs")
            with suppress(OSError):
                logs = sorted(folder.glob("*.log"), key=lambda path: path.stat().st_mtime)
                for old in logs[:-_KEPT_IN_USER_FOLDER]:
                    old.unlink()
        name = f"{file_stem(plan.scenario.name)}-{now:%Y%m%d-%H%M%S}.log"
        self.path, self._file = create_text(folder / name)
        lines = [
            f"mindwire-run-log {VERSION}",
            f"Scenario: {plan.scenario.name}",
            f"Started: {now.isoformat(timespec='seconds')}, Mindwire {version('mindwire')}",
        ]
        for node in plan.nodes.values():
            settings = json.dumps(node.box.settings.model_dump(mode="json"), ensure_ascii=False)
            lines += ["", f"{node.id} ({node.box.name})", f"  settings {settings}"]
            for port, wires in plan.wiring.wires[node.id].items():
                for wire in wires:
                    carried = plan.on_link(wire.link)
                    lines.append(f"  in  {port} from {wire.stream}: {_describe(carried)}")
            lines += [f"  out {name}: {_describe(spec)}" for name, spec in node.streams.items()]
        self._append("\n".join([*lines, ""]))

    def write(self, index: int, text: str) -> None:
        """Note something that happened after the sample with this index."""
        self._append(f"[{index}] {text}")

    def close(self) -> None:
        with suppress(OSError):
            self._file.close()

    def _append(self, text: str) -> None:
        # A full disk must not end a run that has nothing else to write.
        with suppress(OSError, ValueError):
            self._file.write(text + "\n")
            self._file.flush()


def _describe(spec: Spec | None) -> str:
    return f"{spec} ({', '.join(spec.channels)})" if isinstance(spec, SignalSpec) else str(spec)
