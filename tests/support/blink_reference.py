"""Blinks as MNE finds them offline, and how a detector's events compare."""

import mne
import numpy as np

CLEAR_MICROVOLTS = 100


def physionet(path, channels=("Fp1", "Fp2")):
    """Read channels of a PhysioNet recording, in microvolts at 160 Hz."""
    raw = mne.io.read_raw_edf(path, verbose="error")
    raw.rename_channels(lambda name: name.strip(".").upper())
    return raw.get_data([name.upper() for name in channels]).T * 1e6


def mne_blinks(frontal, rate):
    """Return the times of MNE's peaks over 40 µV in two channels' mean, and of the clear ones.

    A clear blink is 100 µV high in MNE's band of 1 to 10 Hz, six robust deviations above the
    rest, at least half as high on each side, and no rebound of a larger swing.
    """
    both = mne.filter.filter_data(frontal.T.copy(), rate, 1, 10, verbose="error")
    mean = both.mean(axis=0)
    info = mne.create_info(["EOG"], rate, "eog")
    raw = mne.io.RawArray(frontal.mean(axis=1)[None] * 1e-6, info, verbose="error")
    peaks = mne.preprocessing.find_eog_events(raw, thresh=60e-6, verbose="error")[:, 0]
    lowest = max(CLEAR_MICROVOLTS, 6 * 1.48 * np.median(np.abs(mean)))
    near = round(0.2 * rate)
    clear = [
        at
        for at in peaks
        if rate < at < len(mean) - rate / 2
        and abs(mean[at]) >= lowest
        and (both[:, at] / mean[at]).min() > 0.5
        and abs(mean[at]) >= 0.9 * np.abs(mean[at - near : at + near]).max()
    ]
    sign = np.sign(np.median(mean[clear])) if clear else 1
    return peaks[sign * mean[peaks] > 40] / rate, np.array(clear) / rate


def compare(events, peaks, clear):
    """Match each event to the nearest peak from 0.45 s before it to 0.05 s after.

    Returns the delay of each clear blink that got exactly one event, the number that got several,
    and the number of events with no peak.
    """
    matched, false = {}, 0
    for event in events:
        near = [at for at in peaks if -0.05 <= event - at <= 0.45]
        near = [at for at in near if at not in matched] or near
        near = [at for at in near if at in clear] or near
        if near:
            matched.setdefault(min(near, key=lambda at: abs(event - 0.12 - at)), []).append(event)
        else:
            false += 1
    found = [(at, matched.get(at, [])) for at in clear]
    delays = [times[0] - at for at, times in found if len(times) == 1]
    return delays, sum(len(times) > 1 for _, times in found), false
