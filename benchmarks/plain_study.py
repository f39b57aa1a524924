"""The methods of `motor-imagery-methods`, written plainly with MNE, pyRiemann and scikit-learn.

It makes the same fits as nested validation does: on every one and every two of three runs.
"""

import itertools
import sys
import warnings

import mne
import numpy as np
from mne.decoding import CSP
from pyriemann.classification import MDM
from pyriemann.estimation import Covariances
from pyriemann.tangentspace import TangentSpace
from scipy.signal import periodogram
from sklearn.base import clone
from sklearn.discriminant_analysis import LinearDiscriminantAnalysis, QuadraticDiscriminantAnalysis
from sklearn.ensemble import VotingClassifier
from sklearn.linear_model import LogisticRegression
from sklearn.model_selection import GridSearchCV
from sklearn.neighbors import KNeighborsClassifier
from sklearn.neural_network import MLPClassifier
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler
from sklearn.svm import NuSVC

NU, BANDS, BANK = [0.7, 0.5, 0.3, 0.1], [(8, 13), (13, 30)], [(f, f + 4) for f in range(8, 32, 4)]


def epoch_spec(raw, band):
    butterworth = {"order": 4, "ftype": "butter", "output": "sos"}
    raw = raw.copy().filter(*band, method="iir", iir_params=butterworth, phase="forward")
    events, _ = mne.events_from_annotations(raw, {"T1": 1, "T2": 2})
    cut = mne.Epochs(raw, events, tmin=0.5, tmax=3.5 - 1 / raw.info["sfreq"], baseline=None)
    return cut.get_data(units="uV"), cut.events[:, 2] - 1


def variance(windows, rate):
    return np.log(windows.var(axis=-1))


def band_power(windows, rate):
    at, density = periodogram(windows, rate, "hann")
    return np.log(np.hstack([density[..., (at >= a) & (at <= b)].sum(axis=-1) for a, b in BANDS]))


def wavelet_energy(windows, rate):
    at = np.concatenate([a + (b - a) * np.linspace(0.1, 0.9, 5) for a, b in BANDS])
    padded = np.pad(windows, [(0, 0), (0, 0), (1, 1)])
    power = mne.time_frequency.tfr_array_morlet(padded, rate, at, 5, output="power")
    return np.log(power.mean(axis=-1).reshape(len(windows), -1, 5).mean(axis=-1))


def autoregression(windows, rate):
    pairs = ((np.vstack([each[:, 1:-1], each[:, :-2]]).T, each[:, 2:].T) for each in windows)
    return np.array([np.linalg.lstsq(*pair)[0].ravel() for pair in pairs])


def tuned(classifier, **values):
    return make_pipeline(StandardScaler(), GridSearchCV(classifier, values))


LDA, SVM = LinearDiscriminantAnalysis("lsqr", "auto"), tuned(NuSVC(), nu=NU)
OTHERS = [
    make_pipeline(StandardScaler(), LogisticRegression()),
    make_pipeline(StandardScaler(), VotingClassifier([(str(nu), NuSVC(nu=nu)) for nu in NU])),
    tuned(KNeighborsClassifier(), n_neighbors=[15, 9, 5, 3, 1]),
    tuned(MLPClassifier(activation="tanh", solver="lbfgs", alpha=1), hidden_layer_sizes=[4, 16]),
    QuadraticDiscriminantAnalysis(reg_param=0.01),
]
AFTER_CSP = [([(8, 30)], 6, variance, each) for each in OTHERS] + [
    (bands, count, features, classifier)
    for bands, count, features in (
        ([(8, 30)], 6, variance),
        (BANK, 4, variance),
        *(([(8, 30)], 6, each) for each in (band_power, wavelet_energy, autoregression)),
    )
    for classifier in (LDA, SVM)
]
RIEMANNIAN = [
    make_pipeline(Covariances(), TangentSpace(), LogisticRegression()),
    make_pipeline(Covariances(), TangentSpace(), GridSearchCV(NuSVC(kernel="linear"), {"nu": NU})),
    make_pipeline(Covariances(), MDM()),
]


def main(paths):
    mne.set_log_level("ERROR")
    raws = [mne.io.read_raw(path, preload=True) for path in paths]
    rate, data = int(raws[0].info["sfreq"]), {}
    for band in [(8, 30), *BANK]:
        values, classes = zip(*(epoch_spec(raw, band) for raw in raws), strict=True)
        data[band], labels = np.concatenate(values), np.concatenate(classes)
    runs = np.repeat(range(len(raws)), list(map(len, classes)))

    def after_csp(method, known):
        bands, count, features, classifier = method
        csp = CSP(count, reg=0.01, transform_into="csp_space", component_order="alternate")
        sources = np.hstack(
            [csp.fit(data[b][known], labels[known]).transform(data[b]) for b in bands]
        )
        windows = np.lib.stride_tricks.sliding_window_view(sources, rate, -1)[:, :, :: rate // 4]
        rows = features(np.concatenate(windows.swapaxes(1, 2)), rate)
        each = len(rows) // len(labels)
        fitted = clone(classifier).fit(rows[known.repeat(each)], labels[known].repeat(each))
        return fitted.predict(rows[~known.repeat(each)]).reshape(-1, each).mean(axis=1) > 0.5

    def riemannian(method, known):
        return clone(method).fit(data[8, 30][known], labels[known]).predict(data[8, 30][~known])

    scores = []
    for decide, methods in ((after_csp, AFTER_CSP), (riemannian, RIEMANNIAN)):
        for method, size in itertools.product(methods, (1, 2)):
            sets = [np.isin(runs, some) for some in itertools.combinations(range(3), size)]
            right = np.concatenate([decide(method, known) == labels[~known] for known in sets])
            scores += [right.mean()] * (size == 2)
    print(len(scores), max(scores))


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    main(sys.argv[1:])
