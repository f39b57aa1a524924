"""Shipped spellers, sped up, with a simulated subject whose P300 is large enough for that."""

from graphs import box, link

from mindwire.boxes.selection.desk import ACROSS, CELLS, DOWN, WORDS, Desk
from mindwire.boxes.selection.language import ALPHABETS
from mindwire.runtime import Scenario

ALPHABETIC = "".join(letters + letters.upper() for letters in ALPHABETS.values())
QUICK = {"interval": 0.08, "flash": 0.04, "prompt": 0.5, "pause": 0.5}


def quick(name, intends, **flashes):
    made = Scenario.load(name).but(duration=None)
    made = made.with_setting("eeg", "p300", 40).with_setting("eeg", "intends", list(intends))
    usual = {"text": "A I Q Y", "repetitions": 3}
    if name == "p300-pointer":
        usual = {"text": "top-left action bottom-right top-right", "repetitions": 5}
    for setting, value in (QUICK | usual | flashes).items():
        made = made.with_setting("flashes", setting, value)
    return made.with_setting("epochs", "duration", 0.5)


def steady(name, intends):
    """For a real window. On a busy machine its flashes come late and bunched, which gives wrong
    choices at a shorter interval, or with more filters than four symbols can train.
    """
    return quick(name, intends, interval=0.15).with_setting("xdawn", "filters", 1)


def recorded(graph):
    taped = ["eeg > tape", "flashes.flashes > tape.events", "flashes.screen > tape.events"]
    graph = graph.with_box("tape", box("recorder", path="run.xdf"))
    return graph.but(links=(*graph.links, *map(link, taped)))


def picks_for(x, y, count):
    """The quarters that lead to a place, given in shares of the screen."""
    names = [["top-left", "top-right"], ["bottom-left", "bottom-right"]]
    return [names[int(y * 2**n) % 2][int(x * 2**n) % 2] for n in range(1, count + 1)]


def cell_for(desk, text):
    """The cell that a user of the P300 desktop looks at next, to arrive at this text."""
    typed, captions = desk.place.text, desk.captions
    if desk.wakings_needed:
        return "sleep"
    slack = desk.place.completed and typed[:-1] == text[: len(typed) - 1]
    if not text.startswith(typed) and not (slack and text[len(typed) - 1 :][:1] in set(".,?!:")):
        on_letters = desk.place.page == "letters"
        return "undo" if desk.can_undo else "backspace" if on_letters else _way_back(desk)
    rest = text[len(typed.rstrip()) :] if not text.startswith(typed) else text[len(typed) :]
    wanted = {" ": "space"}.get(rest[0], rest[0])
    keys = {captions[cell]: cell for cell in CELLS[WORDS * (desk.place.page == "letters") :]}
    if desk.place.page != "letters":
        foreign = rest[0].isalpha() and rest[0].lower() not in ALPHABETS[desk.place.language]
        if foreign and desk.place.page == "signs":
            return "shift"  # On that page, the other language.
        return keys.get(wanted) or _way_back(desk)
    start = len(typed.rstrip(ALPHABETIC))
    for cell in CELLS[:WORDS]:
        word = captions[cell]
        if word and text[start:].startswith(word) and text[start + len(word) :][:1] in " .,?!:":
            return cell
    return keys.get(wanted) or ("shift" if wanted.swapcase() in keys else "123")


def _way_back(desk):
    return next(cell for cell, caption in desk.captions.items() if caption in ("letters", "type"))


def cells_for(text, language="English", predicts=True):
    desk, cells = Desk(language, predicts), []
    while desk.place.text.rstrip() != text:
        cells.append(cell_for(desk, text))
        desk.choose(cells[-1])
    return cells


def spots_for(x, y, count):
    """The P300 desktop's cells that lead to a place, given in shares of the screen."""
    rounds = range(1, count + 1)
    return [CELLS[int(y * DOWN**n) % DOWN * ACROSS + int(x * ACROSS**n) % ACROSS] for n in rounds]
