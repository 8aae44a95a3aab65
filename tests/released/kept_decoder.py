"""A user's own decoder. Its model holds the training windows, so it takes few and small ones."""

import numpy as np
from sklearn.base import BaseEstimator, ClassifierMixin
from sklearn.discriminant_analysis import LinearDiscriminantAnalysis

from neurochair.agents import Pipeline


class Spectrum(ClassifierMixin, BaseEstimator):
    def choose_channels(self, available):
        return ("Oz",)

    def fit(self, x, y):
        self.lda_ = LinearDiscriminantAnalysis(solver="lsqr", shrinkage="auto").fit(_power(x), y)
        self.classes_ = self.lda_.classes_
        return self

    def predict_proba(self, x):
        return self.lda_.predict_proba(_power(x))

    def predict(self, x):
        return self.lda_.predict(_power(x))


def _power(x):
    return np.log((np.abs(np.fft.rfft(x)) ** 2).sum(axis=1)[:, 1 : x.shape[2] // 8])


def agent():
    return Pipeline(Spectrum())
