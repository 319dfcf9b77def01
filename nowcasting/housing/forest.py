import math

import numpy as np
from pydantic import Field

from nowcasting.estimators.trees import Forest, random_forest
from nowcasting.housing.base import ConditionalModel, Learnt
from nowcasting.rows import LEVELS

_FEWEST_SELECTED = 5
_RECORD_TREES = 30


class QuantileForest(ConditionalModel):
    """Meinshausen's quantile regression forest.

    It takes the variables that a first forest ranks highest by impurity. Source: Cheng (2025).
    """

    name = "quantile-forest"
    refit_years = 4

    trees: int = Field(100, ge=10, le=10_000, description="The paper uses 1,000.")
    leaf: int = Field(3, ge=1, le=100, description="The fewest rows in a leaf.")
    row_share: float = Field(0.3, ge=0.1, le=1, description="Of rows, drawn for each tree.")
    selected_share: float = Field(0.1, gt=0, le=1, description="Of variables kept; five at least.")

    def for_record(self) -> "QuantileForest":
        return self.model_copy(update={"trees": min(self.trees, _RECORD_TREES)})

    def learn(self, scores: np.ndarray, to_come: np.ndarray, names: tuple[str, ...]) -> Learnt:
        def grown(design: np.ndarray) -> tuple[Forest, np.ndarray]:
            # A short sample's share would be too few rows for a tree to split at all.
            rows = min(len(design), max(int(self.row_share * len(design)), 6 * self.leaf))
            forest = random_forest(
                design, to_come, self.trees, rows, max_features=1 / 3, min_samples_leaf=self.leaf
            )
            importance = forest.importances()
            return forest, importance / (importance.sum() or 1)

        count = max(_FEWEST_SELECTED, math.ceil(self.selected_share * len(names)))
        kept = np.arange(len(names))
        if count < len(names):
            kept = np.sort(np.argsort(-grown(scores)[1], kind="stable")[:count])
        forest, importance = grown(scores[:, kept])
        ranked = {
            names[kept[at]]: float(importance[at]) for at in np.argsort(-importance, kind="stable")
        }

        def predict(new: np.ndarray) -> np.ndarray:
            return forest.quantiles(new[:, kept], LEVELS)

        return predict, {"selected": list(ranked), "importance": ranked}
