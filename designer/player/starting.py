"""What comes between Play and the run, in the editor, the player and the tray alike."""

from PySide6.QtWidgets import QWidget

from ...runtime import Job
from .flashing import may_flash
from .record_control import RecordControl


def ready_to_start(parent: QWidget, job: Job, record: RecordControl, warned: bool) -> Job | None:
    """Take a job that is checked and approved through the last steps; None if the user backs out.

    `warned` says that the user has been told of any flashing in some other way.
    """
    if not (warned or may_flash(parent, job.scenario)):
        return None
    return record.recorded(job)
