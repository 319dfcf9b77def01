"""What a model would have said from each past origin, which is what an ensemble weighs it on."""

from typing import NamedTuple

import numpy as np
import pandas as pd


class Record(NamedTuple):
    origins: np.ndarray  # monthly ordinals
    probabilities: dict[int, np.ndarray]  # of recession, by horizon; NaN where there is none

    @classmethod
    def of(cls, paths: dict[int, tuple[np.ndarray, np.ndarray]]) -> "Record":
        """From each horizon's own origins and probabilities."""
        origins = np.unique(np.concatenate([months for months, _ in paths.values()]))
        return cls(origins, {h: cls(m, {h: path}).at(origins, h) for h, (m, path) in paths.items()})

    def at(self, origins: np.ndarray, horizon: int) -> np.ndarray:
        return np.append(self.probabilities[horizon], np.nan)[
            pd.Index(self.origins).get_indexer(origins)
        ]
