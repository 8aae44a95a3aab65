"""`python -m neurochair.lab.facing` makes the forest that ships with the package."""

from neurochair.agents.vision.forest import SHIPPED, fit_forest
from neurochair.lab.facing import TRAINING_FLOORS, labelled_features

if __name__ == "__main__":
    origin = {"floors": [TRAINING_FLOORS[0], TRAINING_FLOORS[-1]]}
    x, y = labelled_features(TRAINING_FLOORS)
    fit_forest(x, y.tolist()).save(SHIPPED, origin)
