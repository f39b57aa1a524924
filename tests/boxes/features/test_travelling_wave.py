import numpy as np
import pytest
from graphs import box, chain, play, pushed

from mindwire.cli.headless import run_headless
from mindwire.runtime import InputError, Job, Scenario

ROWS = ["- Fp1 Fpz Fp2 -", "F7 F3 Fz F4 F8", "T7 C3 Cz C4 T8", "P7 P3 Pz P4 P8", "- O1 Oz O2 -"]
PLACES = {
    name: (across - 2, 2 - down)
    for down, row in enumerate(ROWS)
    for across, name in enumerate(row.split())
    if name != "-"
}
POINTS = np.array(list(PLACES.values()), float)


def fields(lags, rate, port="field", names=tuple(PLACES), noise=0.02):
    time = np.arange(2 * rate)[:, None] / rate
    samples = np.sin(2 * np.pi * 10.3 * (time - lags))
    samples += noise * np.random.default_rng(0).standard_normal(samples.shape)
    graph = chain(box("travelling_wave"))
    return pushed(graph, samples, rate, f"out.{port}", channels=list(names)).values[-1]


@pytest.mark.parametrize("rate", [160, 500])
@pytest.mark.parametrize("milliseconds", [4, 30])
@pytest.mark.parametrize("degrees", range(0, 360, 45))
def test_a_plane_wave_gives_its_own_direction_everywhere(degrees, milliseconds, rate):
    way = np.exp(1j * np.radians(degrees))
    field = fields(POINTS @ [way.real, way.imag] * milliseconds / 1000, rate)
    assert field.shape == (8, 8, 2)
    vectors = field[np.isfinite(field[..., 0])] @ [1, 1j]
    assert len(vectors) == 64 - 4 * 3
    assert np.abs(np.angle(vectors / way, deg=True)).max() < 10
    np.testing.assert_allclose(np.abs(vectors), milliseconds, rtol=0.1)


@pytest.mark.parametrize("sign", [1, -1])
def test_a_wave_that_spreads_from_cz_has_its_source_there(sign):
    found = sign * fields(sign * 0.005 * np.hypot(*POINTS.T), 160, "divergence")
    assert (found[3:5, 3:5] > 0).all()
    assert found[3:5, 3:5].max() == np.nanmax(found)


def test_missing_electrodes_are_holes_and_too_few_are_an_error():
    names = ["other" if name == "Cz" else name for name in PLACES]
    assert np.isfinite(fields(np.zeros(21), 160, names=names)[..., 0]).sum() == 52 - 12
    with pytest.raises(InputError, match="no three neighbours are in the signal, which lacks Fp1"):
        fields(np.zeros(3), 160, names=["C3", "Cz", "C4"])


def test_the_shipped_scenario_shows_the_simulated_wave():
    field = play(Scenario.load("travelling-wave"), 5000)["wave.field"].values[40:]
    right, front = np.nanmean(field, axis=(0, 1, 2))
    assert np.degrees(np.arctan2(right, front)) == pytest.approx(30, abs=10)


def test_it_takes_a_real_recording(data, tmp_path):
    job = Job(
        Scenario.load("travelling-wave"), (data / "resting/eegmmidb/S001R02.edf",), duration=5
    )
    run_headless(job, dumps=[("wave.field", tmp_path / "field.csv")])
    assert np.isfinite(np.loadtxt("field.csv", delimiter=",", skiprows=1)[-1, 5:]).sum() == 2 * 52
