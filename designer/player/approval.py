"""Asking before a scenario from elsewhere first does more than compute."""

from dataclasses import replace

from PySide6.QtWidgets import QDialog, QTabWidget, QWidget

from ...runtime import Job
from ...runtime.scenario.approval import Permission, approve
from ..ui.code_view import CodeView
from ..ui.dialog import Dialog
from ..ui.widgets import column, holding, label, literal, scrolling


class ApprovalDialog(Dialog):
    def __init__(self, parent: QWidget, name: str, permissions: list[Permission]) -> None:
        super().__init__(parent, "Approve this scenario?")
        self.lines = label("\n".join(f"•  {permission}" for permission in permissions), wrap=True)
        listed = scrolling(holding(column(self.lines, None, margin=4)))
        listed.setFixedHeight(min(20 + 28 * len(permissions), 200))
        self.details = QTabWidget(documentMode=True)
        for permission in filter(lambda each: each.detail, permissions):
            self.details.addTab(
                CodeView(permission.detail, read_only=True), literal(permission.box)
            )
        self.fill(
            label(f"{name} has not run on this computer. It would do this:", "heading", True),
            listed,
            self.details,
            label("Approve it only if you trust where it came from.", "muted", True),
        )
        self.details.setHidden(not self.details.count())
        self.ok.setText("Approve and run")
        self.cancel.setDefault(True)
        self.resize(680, 520 if self.details.count() else 0)


def approves(parent: QWidget, name: str, permissions: list[Permission]) -> bool:
    return (
        not permissions
        or ApprovalDialog(parent, name, permissions).exec() == QDialog.DialogCode.Accepted
    )


def approved(parent: QWidget, job: Job) -> Job | None:
    """The job, fit to run; None if the user declines."""
    waiting, path = job.unapproved(), job.scenario.path
    if not approves(parent, path.name if path else job.scenario.name, waiting):
        return None
    approve(job.scenario, waiting)
    # The runtime knows nothing of approvals that could not be written down.
    return replace(job, trust=True)
