import numpy as np
import pytest
from graphs import box, scenario
from live_runs import live
from mocks import USUAL, MockCortex, MockCyKit, free_port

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
