"""The warning that comes before the first flashing display."""

from PySide6.QtWidgets import QMessageBox, QWidget

from ...boxes.displays.stimuli import Stimulus
from ...runtime import Scenario
from ...runtime.scenario.replace_source import boxes_of_role
from ..ui.preferences import preference, set_preference
from ..ui.widgets import ask

WARNING = (
    "This scenario shows flashing light, which can cause a seizure in people with photosensitive "
    "epilepsy, even if they have never had one. Nobody at risk should look at it. Stop at once if "
    "anyone feels unwell."
)


def needs_warning(scenario: Scenario) -> bool:
    return bool(boxes_of_role(scenario, Stimulus)) and not preference("flashing_accepted")


def may_flash(parent: QWidget, scenario: Scenario) -> bool:
    """Asks until the user has once agreed."""
    button = QMessageBox.StandardButton
    if needs_warning(scenario):
        if ask(parent, f"{WARNING}\n\nGo on?", button.Yes | button.No) != button.Yes:
            return False
        set_preference("flashing_accepted", 1)
    return True
