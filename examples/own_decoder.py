"""A decoder of your own: any scikit-learn classifier on (trials, channels, samples).

From this folder, the command line takes it too:
    neurochair compare own_decoder:decoder --dataset kalunga
    neurochair run indoor --decoder own_decoder:decoder --assist
"""

import numpy as np
from sklearn.discriminant_analysis import LinearDiscriminantAnalysis
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import FunctionTransformer

from neurochair.agents import Pipeline
from neurochair.lab.run import RunSettings, Testbed


def log_spectrum(windows):
    """The log power of each frequency in the lowest third, summed over the channels."""
    power = np.abs(np.fft.rfft(windows)) ** 2
    return np.log(power.sum(axis=1)[:, 1 : power.shape[2] // 3])


def decoder():
    classifier = LinearDiscriminantAnalysis(solver="lsqr", shrinkage="auto")
    return make_pipeline(FunctionTransformer(log_spectrum), classifier)


def agent():
    return Pipeline(decoder())


if __name__ == "__main__":
    with Testbed(RunSettings("fatigue", agent(), subject="strong", time_limit_s=120)) as testbed:
        result = testbed.episode(seed=0)
    print(f"Synthetic EEG: {result['right_answers']} of {result['answers']} answers were right.")
