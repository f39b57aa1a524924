"""Shipped spellers, sped up, with a simulated subject whose P300 is large enough for that."""

from graphs import box, link

from mindwire.runtime import Scenario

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
