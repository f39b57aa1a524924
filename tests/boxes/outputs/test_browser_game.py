"""The game and the manual's page in a real browser, which also plays the foreign pages."""

from functools import partial
from http.server import SimpleHTTPRequestHandler, ThreadingHTTPServer
from threading import Thread

import pytest
from browser import chromium
from mocks import free_port
from receivers import documented, fed_noise, has_said, running, wait

from mindwire.runtime import Scenario

LOOK = "[falling?.label, parseFloat(star.style.top), parseFloat(boat.style.left)]"
TRY = """new Promise(done => {
    const socket = new WebSocket('ws://%s');
    socket.onopen = () => done('open');
    socket.onerror = () => done('refused');
})"""


@pytest.fixture(scope="module")
def tab(tmp_path_factory):
    with chromium(tmp_path_factory.mktemp("profile")) as made:
        yield made


@pytest.fixture
def site(tmp_path):
    """The origin of a web server that serves the test's folder."""
    (tmp_path / "index.html").write_text("<body>")
    handler = partial(SimpleHTTPRequestHandler, directory=tmp_path)
    with ThreadingHTTPServer(("127.0.0.1", 0), handler) as server:
        Thread(target=server.serve_forever, args=[0.02]).start()
        yield f"http://127.0.0.1:{server.server_port}"
        server.shutdown()


def play(run, samples):
    end = run.engine.position + samples
    while run.engine.position < end:
        run.advance(end - run.engine.position)


def test_the_game_is_hand_imagery_and_one_box():
    game, imagery = Scenario.load("browser-game"), Scenario.load("hand-imagery")
    assert game.boxes.keys() - imagery.boxes.keys() == {"game"}
    for name, entry in imagery.boxes.items():
        assert game.boxes[name].but(position=entry.position) == entry
    assert [each for each in game.links if "game." not in each.target] == list(imagery.links)


def test_the_simulated_subject_catches_stars_and_the_page_follows_a_new_run(tab):
    port = free_port()
    game = Scenario.load("browser-game").with_setting("game", "port", port)
    tab.requested.clear()
    with running(game) as run:
        assert f"open http://127.0.0.1:{port} in a web browser." in run.said
        tab.open(f"http://127.0.0.1:{port}/")
        wait(lambda: run.results()["game"]["receivers"])
        sides = {"left": [], "right": []}

        def watch():
            play(run, 125)
            label, height, place = tab.value(LOOK)
            if label and height > 55:
                sides[label].append(place)

        wait(lambda: int(tab.text("score").split()[-1]) >= 12, watch)
        assert int(tab.text("score").split()[1]) >= 10
        left, right = (sum(each) / len(each) for each in sides.values())
        assert left < 45 and right > 55
    wait(lambda: "Press Play" in tab.text("prompt"))
    with running(game) as run:
        wait(lambda: tab.text("score") == "Caught 0 of 0", lambda: run.advance(1))
    assert {url.split("/")[2] for url in tab.requested} == {f"127.0.0.1:{port}"}


def test_the_manual_s_page_receives(tab, site, tmp_path):
    port = free_port()
    (tmp_path / "own.html").write_text(documented("html")[0].replace("8765", str(port)))
    with running(fed_noise("websocket_output", port=port, origin=site)) as run:
        tab.open(f"{site}/own.html")
        wait(lambda: '{"CHAN1":' in tab.text("shown"), lambda: run.advance(1))
    tab.open("about:blank")


def test_foreign_pages_are_refused(tab, site):
    port = free_port()
    attempt = TRY % f"127.0.0.1:{port}"
    framed = f"""new Promise(done => {{
        onmessage = ({{data}}) => done(data);
        const frame = document.createElement('iframe');
        frame.sandbox = 'allow-scripts';
        frame.srcdoc = `<script>{attempt}.then(said => parent.postMessage(said, '*'))</script>`;
        document.body.append(frame);
    }})"""
    tab.open(f"{site}/")
    with running(fed_noise("websocket_output", port=port)) as run:
        assert tab.value(attempt) == "refused"
        wait(lambda: has_said(run, "foreign web page"), lambda: run.advance(1))
    with running(fed_noise("websocket_output", port=port, origin=site)) as run:
        assert tab.value(attempt) == "open"
        assert tab.value(framed) == "refused"
        wait(lambda: has_said(run, "foreign web page"), lambda: run.advance(1))
        tab.open(f"http://rebound.test:{port}/")
        assert tab.value(TRY % f"rebound.test:{port}") == "refused"
        wait(lambda: has_said(run, "another computer's name"), lambda: run.advance(1))
        assert run.results()["out"]["receivers"] == 1
