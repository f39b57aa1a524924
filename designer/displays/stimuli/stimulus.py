"""Presenting pictures, text and sounds on time, and reporting when they were presented."""

import math
from pathlib import Path

import numpy as np
from PySide6.QtCore import QPointF, QRectF, QSizeF, Qt, QTimer
from PySide6.QtGui import QColor, QImage, QPainter, QPen

from ....boxes.formats.media import Sound, from_onset, pure_tone, read_picture, read_sound
from ....runtime import Events, InputError
from ....runtime.streams.specs import StimulusContent
from ...ui.theme import font
from ..mixer import Mixer, Voice
from ..speaker import NO_SOUND, Speaker
from .flashes import DIM, LIT, FlashView, write
from .surface import BLACK

_POLL_MILLISECONDS, _PATIENCE_SECONDS = 5, 0.5


class StimulusScreen(FlashView):
    """What can be seen is timed and marked as a flash is. The mixer times the sounds."""

    def prepare(self) -> None:
        super().prepare()
        self._contents = {each.label: each for each in dict(self.links)["screen"].contents}
        self._by_word = {label.partition(" ")[2]: each for label, each in self._contents.items()}
        self._pictures: dict[str, QImage] = {}
        self._sounds: dict[str, Sound] = {}
        self._begun = False
        self._audible = any(each.sound or each.tone for each in self._contents.values())
        self.mixer = Mixer()
        self.speaker = Speaker(self, self.mixer)
        self._unmarked: dict[int, Voice] = {}
        self._poll = QTimer(self, interval=_POLL_MILLISECONDS)
        self._poll.timeout.connect(self._mark_sounds)
        try:
            self._load()
        except InputError as error:  # The file has changed since the run was checked.
            self.complaint, self._contents = str(error), {}

    def _load(self) -> None:
        for path in {each.picture for each in self._contents.values()} - {""}:
            pixels = read_picture(Path(path))
            height, width, _ = pixels.shape
            image = QImage(pixels.data, width, height, 4 * width, QImage.Format.Format_RGBA8888)
            self._pictures[path] = image.convertedTo(QImage.Format.Format_ARGB32_Premultiplied)
        for path in {each.sound for each in self._contents.values()} - {""}:
            self._sounds[path] = from_onset(read_sound(Path(path)))

    def add(self, link: int, chunk: Events) -> None:
        if self._audible and not self.speaker.keep_open():
            self.warned.emit(f"{NO_SOUND}, so the sounds are not played.")
        visible = np.ones(len(chunk), bool)
        for row, label in enumerate(chunk.label):
            content, due = self._contents.get(label), float(chunk.value[row])
            visible[row] = content is not None and content.is_visible
            self._begun |= content is not None
            if content and (content.sound or content.tone) and not math.isnan(due):
                self._play(content, int(chunk.index[row]), float(chunk.duration[row]), due)
        super().add(link, chunk.take(np.flatnonzero(visible), chunk.until))
        if len(chunk) and not visible.any():
            self._timer.start(0)

    def _play(self, content: StimulusContent, index: int, duration: float, due: float) -> None:
        if not self.speaker.is_open:
            return
        sound = self._sounds[content.sound] if content.sound else pure_tone(content.tone, duration)
        voice = Voice(sound, self.settings.volume, due + content.sound_delay, _PATIENCE_SECONDS)
        self.mixer.add(voice)
        if not content.is_visible:
            self._unmarked[index] = voice
            self._poll.start()

    def _mark_sounds(self) -> None:
        for index, voice in list(self._unmarked.items()):
            done = voice.done or not self.speaker.is_open
            if voice.began is not None:
                self.marked.emit(str(index), voice.began)
            if done or voice.began is not None:
                del self._unmarked[index]
        if not self._unmarked:
            self._poll.stop()

    def draw_stimulus(self, painter: QPainter, area: QRectF) -> None:
        side = min(area.width(), area.height())
        content = next((self._by_word[word] for word in self.lit), None)
        if content:
            frame = QRectF(QPointF(), area.size() * self.settings.size)
            frame.moveCenter(area.center())
            self._draw_content(painter, frame, content)
        elif self.settings.instruction and not self._begun:
            painter.setPen(LIT)
            painter.setFont(font(max(12, int(side / 20))))
            flags = Qt.AlignmentFlag.AlignCenter | Qt.TextFlag.TextWordWrap
            painter.drawText(area.adjusted(24, 0, -24, 0), flags, self.settings.instruction)
        else:
            painter.setPen(QPen(DIM, max(2, side / 200)))
            for end in (QPointF(side / 40, 0), QPointF(0, side / 40)):
                painter.drawLine(area.center() - end, area.center() + end)
        if (corner := self.settings.patch) != "none":
            size = self.settings.patch_size
            left = 0 if corner.endswith("left") else area.width() - size
            top = 0 if corner.startswith("top") else area.height() - size
            painter.fillRect(QRectF(left, top, size, size), LIT if content else BLACK)

    def _draw_content(self, painter: QPainter, frame: QRectF, content: StimulusContent) -> None:
        caption = frame
        if content.picture:
            if content.text:
                caption = frame.adjusted(0, 0.85 * frame.height(), 0, 0)
                frame = frame.adjusted(0, 0, 0, -caption.height())
            picture = self._pictures[content.picture]
            size = QSizeF(picture.size()).scaled(frame.size(), Qt.AspectRatioMode.KeepAspectRatio)
            place = QRectF(QPointF(), size)
            place.moveCenter(frame.center())
            painter.setRenderHint(QPainter.RenderHint.SmoothPixmapTransform)
            painter.drawImage(place, picture)
        if content.text:
            write(painter, caption, content.text, QColor(content.colour))
