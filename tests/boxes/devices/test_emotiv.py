import struct

import numpy as np
import pytest
from graphs import box, scenario
from live_runs import live
from mocks import USUAL, WIRE, MockCortex, MockCyKit, free_port

from mindwire.boxes.devices.cortex_credentials import save_credentials
from mindwire.runtime import InputError, check


@pytest.mark.parametrize(
    ("layout", "settings", "step"),
    [
        ("default", {}, 1e-6),
        ("nobattery", {}, 1e-6),
        ("nocounter", {"rate": 128}, 1e-6),
        ("bare", {"rate": 128}, 1e-6),
        ("format-1", {}, 1.5),
        ("epoc", {}, 0.3),
        ("float32", {"mode": "float32", "rate": 128}, 1e-3),
        ("float32 whole", {"mode": "float32", "fields": 18}, 1e-3),
        ("int16", {"mode": "int16", "rate": 128}, 1),
    ],
)
def test_cykit_gives_the_recording_back_in_every_layout(epoc, layout, settings, step):
    with MockCyKit(epoc, layout) as server:
        result = live(box("cykit_source", port=server.port, **settings), 3)
    spec = result.specs["eeg.signal"]
    assert (spec.rate, list(spec.channels), result.counts) == (128, USUAL, {})
    np.testing.assert_allclose(result.signal.values, epoc[:384], rtol=0, atol=step)


@pytest.mark.parametrize("rate", [128, 256])
def test_cykit_s_counter_shows_the_rate_the_losses_and_the_contacts(epoc, rate):
    lost = [5, 86, 87, 88, *range(300, 340)]
    with MockCyKit(epoc, "default", rate, lost) as server:
        graph = scenario(
            "eeg > band", eeg=box("cykit_source", port=server.port), band=box("iir_filter")
        )
        result = live(graph, 4)
    missing = np.isnan(result.signal.values[:, 0])
    assert np.flatnonzero(missing).tolist() == lost and result.counts == {"lost samples": 44}
    np.testing.assert_allclose(result.signal.values[~missing], epoc[: 4 * rate][~missing])
    assert np.isfinite(result.streams["band.signal"].values[340:]).all()
    contacts = dict(zip(USUAL, result.streams["eeg.quality"].values[-1], strict=True))
    assert (contacts.pop("O1"), contacts.pop("F4"), set(contacts.values())) == (0, 0.5, {1})


def test_after_an_outage_indices_are_true_and_the_cues_have_waited(epoc):
    with MockCyKit(epoc, "default", drop_at=200, away=1.2, speed=1) as server:
        cues = box("cue_schedule", duration=1, rest=[1, 1], trial=[0, None])
        result = live(
            scenario("eeg > cues", eeg=box("cykit_source", port=server.port), cues=cues), 6
        )
    missing = np.isnan(result.signal.values[:, 0])
    assert missing[200:340].all() and missing.sum() == result.counts["lost samples"]
    np.testing.assert_allclose(result.signal.values[~missing], epoc[:768][~missing])
    assert "headset is off or out of range" in result.said and "is back" in result.said
    assert np.sum((result.streams["cues.states"].trial == 1) & ~missing) == 128
    assert result.streams["cues.events"].index[:2].tolist() == [129, 385 + missing.sum()]


def test_cykit_s_mistakes_are_named(epoc):
    with pytest.raises(InputError, match=r"eeg: .*nothing answers at 127.0.0.1"):
        live(box("cykit_source", port=free_port(), wait=0.2), 1)
    for layout, words in (("bare", "Set rate to 128 or 256"), ("float32", "not sending text")):
        with MockCyKit(epoc, layout) as server, pytest.raises(InputError, match=words):
            live(box("cykit_source", port=server.port), 1)


def sending(fields, model=6):
    """A CyKit whose lines are the lists of numbers that `fields(row)` gives."""
    server = MockCyKit(None, "default")
    server.model = model
    server.message = lambda row: b"".join(
        ",".join(map(str, line)).encode() + b"\r\n" for line in fields(row)
    )
    return server


def noise(row, count):
    return np.random.default_rng(row).uniform(0, 8400, count).tolist()


@pytest.mark.parametrize(
    ("model", "line"),
    [
        (4, lambda row: [row % 128, 16, *[4200.5] * 14, 0, 2]),
        (7, lambda row: [row % 128, 16, *[4200.5] * 14, 0, 2]),
        # An Insight's packets, with each choice of the flags nocounter and nobattery.
        (6, lambda row: [row % 128, *[4200.5] * 15, 0, 2]),
        (6, lambda row: [row % 128, *[4200.5] * 15]),
        (6, lambda row: [*[4200.5] * 15, 0, 2]),
        (6, lambda row: [4200.5] * 15),
        # A wrong key.
        (6, lambda row: [*(int(n) % 256 for n in noise(row, 2)), *noise(row, 14), 0, 2]),
        (6, lambda row: [int(n) % 256 for n in noise(row, 32)]),
        (2, lambda row: [int(n) % 256 for n in noise(row, 32)]),
        (2, lambda row: [int(noise(row, 1)[0]) % 256, *(int(2 * n) for n in noise(row, 14))]),
        (6, lambda row: noise(row, 14)),
    ],
)
def test_cykit_with_a_wrong_model_is_refused(model, line):
    server = sending(lambda row: [line(row)], model)
    with server, pytest.raises(InputError, match="the headset's own model"):
        live(box("cykit_source", port=server.port, rate=128), 1)


def test_an_epoc_plus_gives_motion_and_its_eeg_goes_on_undecoded(epoc):
    decoded, undecoded = MockCyKit(epoc, "default"), MockCyKit(epoc, "format-1")

    def lines(row):
        if row % 4 == 3:
            packet = list(struct.pack("<BB9h12x", row % 128, 32, -row, *range(2, 10)))
            yield packet[:16] + packet[18:] + packet[16:18]
        yield (decoded if row < 3 else undecoded).message(row).decode().split()[-1].split(",")

    with decoded, undecoded, sending(lines) as server:
        result = live(box("cykit_source", port=server.port), 2)
    np.testing.assert_allclose(result.signal.values, epoc[:256], rtol=0, atol=1.5)
    motion = result.streams["eeg.motion"].values
    assert motion[3::4, 0].tolist() == list(range(-3, -256, -4))
    assert motion[-1, 1:].tolist() == list(range(2, 10))


def test_an_epoc_s_bytes_give_its_eeg_and_gyroscope(epoc):
    def lines(row):
        counts = [round(epoc[row % len(epoc), USUAL.index(name)] / 0.51282) for name in WIRE]
        bits = "".join(f"{count:014b}" for count in [*counts[:7], 999, 999, *counts[7:]])
        body = [int(bits[at : at + 8], 2) for at in range(0, 224, 8)]
        yield [row % 129 if row % 129 < 128 else 242, *body, row % 256, 104, 0]

    with sending(lines, model=2) as server:
        result = live(box("cykit_source", port=server.port), 2)
    np.testing.assert_allclose(result.signal.values, epoc[:256], rtol=0, atol=0.3)
    assert result.specs["eeg.motion"].channels == ("GyroX", "GyroY")
    assert result.streams["eeg.motion"].values.tolist() == [[row, 104] for row in range(256)]


@pytest.fixture
def credentials(monkeypatch):
    monkeypatch.delenv("CORTEX_CLIENT_SECRET", raising=False)
    save_credentials("app", "s3cret")


def test_cortex_from_approval_to_closing(epoc, credentials, tmp_path):
    with MockCortex(epoc, lost=[130, 131]) as server:
        result = live(box("cortex_source", url=server.url, lateness=3), 4)
    assert server.calls[-4:] == ["authorize", "createSession", "subscribe", "updateSession"]
    expected = epoc[:512].copy()
    expected[130:132] = np.nan
    np.testing.assert_array_equal(result.signal.values, expected)
    assert list(result.specs["eeg.signal"].channels) == USUAL
    assert result.streams["eeg.quality"].values[-1].tolist() == [1] * 13 + [0]
    events = result.streams["eeg.events"]
    assert (events.label.tolist(), events.index.tolist()) == (["7"], [201])
    (log,) = tmp_path.glob("home/logs/*")
    assert "s3cret" not in log.read_text(encoding="utf-8") + result.run.plan.scenario.to_json()


def test_cortex_s_scan_is_awaited_and_its_motion_and_hardware_markers_arrive(epoc, credentials):
    server = MockCortex(epoc, lost=[290])
    server.scan_seconds, server.hardware_marker, server._granted = 1.5, 300, True
    server.stated = {"eegRate": 128, "memsRate": 64}
    with server:
        result = live(box("cortex_source", url=server.url, wait=0.1, lateness=3), 4)
    events = result.streams["eeg.events"]
    assert (events.label.tolist(), events.index.tolist()) == (["7", "1"], [201, 301])
    assert result.specs["eeg.motion"].channels == ("GYROX", "ACCX")
    assert np.nanmax(np.abs(result.streams["eeg.motion"].values[:, 0] - np.arange(512))) < 40
    # The warnings about another headset and another session have not ended this one.
    assert server.calls.count("subscribe") == 1


def test_cortex_s_stated_rate_is_taken(epoc, credentials):
    server = MockCortex(epoc)
    server.stated = {"eegRate": 256, "memsRate": 0}
    with server:
        result = live(box("cortex_source", url=server.url), 0.25)
    assert result.specs["eeg.signal"].rate == 256 and "eeg.motion" not in result.specs


def test_cortex_reconnects_a_headset_that_was_lost(epoc, credentials):
    with MockCortex(epoc, drop_at=160, speed=1) as server:
        result = live(box("cortex_source", url=server.url), 5)
    missing = np.isnan(result.signal.values[:, 0])
    assert missing[160] and not missing[-1] and "off or out of range" in result.said
    np.testing.assert_array_equal(result.signal.values[~missing], epoc[:640][~missing])


def test_cortex_s_refusals_are_passed_on(epoc, monkeypatch):
    monkeypatch.setenv("CORTEX_CLIENT_ID", "app")
    for secret, words in [
        ("", "CORTEX_CLIENT_SECRET"),
        ("wrong", "Invalid client"),
        ("s3cret", "licence"),
    ]:
        monkeypatch.setenv("CORTEX_CLIENT_SECRET", secret)
        with MockCortex(epoc, licensed=False) as server, pytest.raises(InputError, match=words):
            live(box("cortex_source", url=server.url), 1)


def test_a_scenario_cannot_hold_the_secret_or_send_it_elsewhere():
    for settings in ({"url": "wss://cortex.invalid:6868"}, {"client_secret": "x"}):
        assert "error" in [p.level for p in check(scenario(eeg=box("cortex_source", **settings)))]
