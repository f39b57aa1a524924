"""Asking for what a headset needs in order to connect."""

from typing import Any

from PySide6.QtWidgets import QFormLayout, QLineEdit, QPushButton, QWidget

from ...boxes.devices.cortex_credentials import save_credentials
from ...runtime import BoxEntry, InputError, Problem, box_types
from ...runtime.box.settings import read_settings
from ..document.edits import RESET
from ..forms.fields import FormContext
from ..forms.form import Form
from ..ui.dialog import Dialog
from ..ui.widgets import ask, label, row
from .headsets import CORTEX, OSC, Product, last_headset


def own_addresses() -> list[str]:
    """List the IPv4 addresses at which a phone could reach this computer. Nothing is sent."""
    try:
        from PySide6.QtNetwork import QNetworkInterface
    except ImportError:  # On Linux it needs a Kerberos library that the windows do not.
        return []
    found = (each for each in QNetworkInterface.allAddresses() if each.isGlobal())
    return [text for each in found if ":" not in (text := each.toString())]


class HeadsetDialog(Dialog):
    """Shows only the settings that one product needs. `entry` is the source that they describe."""

    def __init__(self, parent: QWidget, product: Product) -> None:
        super().__init__(parent, product.name)
        self._product, self._kind = product, box_types()[product.type]
        last = last_headset()
        self._settings = dict(last.settings if last and product.describes(last) else {})
        context = FormContext(found=self._kind.choices)
        self.form = Form(self._kind.Settings.model_json_schema(), context, product.fields)
        self.form.edited.connect(self._change)
        self.form.show_values(self._settings)
        self.credentials = QPushButton("Credentials…")
        self.credentials.clicked.connect(lambda: CredentialsDialog(self).open())
        about = "Switch the headset on. Mindwire connects to it when you press Play."
        about = f"{about} {product.advice}".strip()
        if product.type == OSC and (addresses := own_addresses()):
            about += f" This computer's address is {' or '.join(addresses)}."
        self.about = label(about, "muted", wrap=True)
        self.fill(self.about, self.form, row(self.credentials, None), None)
        self.credentials.setVisible(product.type == CORTEX)
        self.setMinimumWidth(520)
        # Without this, help texts that wrap take their height from the fields.
        self.resize(520, self.heightForWidth(520))

    @property
    def entry(self) -> BoxEntry:
        return BoxEntry(type=self._product.type, settings=self._settings | self._product.settings)

    def accept(self) -> None:
        self.ok.setFocus()  # A field applies what is half typed when it loses the focus.
        faults = dict(read_settings(self._kind.Settings, self.entry.settings)[1])
        for name in self._product.required:
            if not self._settings.get(name):
                hint = self._kind.Settings.model_fields[name].description
                faults[name] = f"This is needed. {hint}"
        self.form.show_problems([Problem(None, why, "error", name) for name, why in faults.items()])
        if not faults.keys() & self.form.rows.keys():
            super().accept()

    def _change(self, name: str, value: Any) -> None:
        if value is RESET:
            self._settings.pop(name, None)
        else:
            self._settings[name] = value
        self.form.show_values(self._settings)


class CredentialsDialog(Dialog):
    def __init__(self, parent: QWidget) -> None:
        super().__init__(parent, "Cortex credentials")
        self.client_id, self.secret = QLineEdit(), QLineEdit(echoMode=QLineEdit.EchoMode.Password)
        form = QFormLayout()
        form.addRow("Client id", self.client_id)
        form.addRow("Client secret", self.secret)
        about = (
            "From your Cortex app. They are kept in your own folder, unencrypted, "
            "and never in a scenario."
        )
        self.fill(label(about, "muted", wrap=True), form)
        self.resize(440, 160)

    def accept(self) -> None:
        try:
            if self.client_id.text().strip() and self.secret.text().strip():
                save_credentials(self.client_id.text().strip(), self.secret.text().strip())
                super().accept()
        except InputError as error:
            ask(self, str(error))
