import numpy as np
from pydantic import Field

from nowcasting.estimators.quantile_regression import fit_quantiles
from nowcasting.housing.base import ConditionalModel, Learnt
from nowcasting.housing.table import OWN


class QuantileRegression(ConditionalModel):
    """Linear quantile regression, with a ridge penalty.

    It takes past growth and the predictors' principal components. Source: after Cheng (2025).
    """

    name = "quantile-regression"

    components: int = Field(2, ge=0, le=20, description="Principal components to keep.")
    penalty: float = Field(1.0, ge=0.001, le=1e6, description="On the standardised slopes.")

    def learn(self, scores: np.ndarray, to_come: np.ndarray, names: tuple[str, ...]) -> Learnt:
        basis = self._basis(scores)
        fitted = fit_quantiles(scores @ basis, to_come, self.penalty)
        constants, slopes = fitted[0], basis @ fitted[1:]
        parameters = {
            "constants": constants.tolist(),
            "slopes": dict(zip(names, slopes.tolist(), strict=True)),
        }
        return lambda new: constants + new @ slopes, parameters

    def _basis(self, scores: np.ndarray) -> np.ndarray:
        """From the columns to the regressors. Dozens of free slopes would overfit the tails."""
        # Not the last, one quarter's growth: it is noisy, and seasonal in an unadjusted index.
        own = np.eye(scores.shape[1])[:, : len(OWN) - 1]
        predictors = scores[:, len(OWN) :]
        if not predictors.size:
            return own
        _, sizes, directions = np.linalg.svd(predictors, full_matrices=False)
        kept = min(self.components, int((sizes > 1e-6 * sizes[0]).sum()))
        loadings = directions[:kept].T * np.sqrt(len(scores)) / sizes[:kept]
        return np.hstack([own, np.vstack([np.zeros((len(OWN), kept)), loadings])])
