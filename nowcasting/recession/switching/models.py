"""The six switching models and their options (Hamilton 1989; Hsu and Huang 2005)."""

from abc import abstractmethod
from typing import ClassVar, Literal, Self

from pydantic import Field, model_validator

from nowcasting.data.snapshot import Snapshot
from nowcasting.model import Fitted, Model, Task
from nowcasting.recession.judged import JudgedModel
from nowcasting.recession.switching.structure import Structure

LONGEST_WINDOW = 13  # months of regimes; each one doubles the time and the memory


class Switching(JudgedModel):
    needs: ClassVar[tuple[str, ...]] = ("coincident",)
    variables = ("recession",)

    lags: int = Field(1, ge=0, le=12)
    select_lags: Literal["fixed", "sic"] = "fixed"  # searches 0 to `lags`
    starts: int = Field(4, ge=1, le=100)

    @abstractmethod
    def structures(self, lags: int) -> list[Structure]:
        """What to choose among at that number of lags."""

    def fit(self, snapshot: Snapshot, task: Task) -> Fitted:
        from nowcasting.recession.switching.fitting import fit_switching  # loads numba

        orders = [self.lags] if self.select_lags == "fixed" else range(self.lags + 1)
        candidates = [structure for lags in orders for structure in self.structures(lags)]
        return fit_switching(
            snapshot, self._roles(snapshot), candidates, self.starts, task.horizons
        )

    def _roles(self, snapshot: Snapshot) -> tuple[str, ...]:
        return ("coincident", "leading")


class Hamilton(Switching):
    name = "hamilton"
    needs = ()
    uses = ("coincident",)

    lags: int = Field(4, ge=0, le=12)

    def structures(self, lags: int) -> list[Structure]:
        return [Structure(1, lags, "mean")]

    def _roles(self, snapshot: Snapshot) -> tuple[str, ...]:
        return ("coincident" if "coincident" in snapshot.inputs else "leading",)


class SwitchingIntercepts(Switching):
    name = "msi-ar"

    lags: int = Field(2, ge=0, le=12)

    def structures(self, lags: int) -> list[Structure]:
        return [Structure(2, lags, "intercept")]


class SwitchingVar(Switching):
    name = "msvar"

    def structures(self, lags: int) -> list[Structure]:
        return [Structure(2, lags, "coefficients")]


class SwitchingCovarianceVar(Switching):
    name = "msvar-tv"

    def structures(self, lags: int) -> list[Structure]:
        return [Structure(2, lags, "covariance")]


class SwitchingLead(Switching):
    """The leading index enters each regime `lead` months before the coincident one does."""

    name = "mslead"

    lead: int = Field(1, ge=0, le=12)
    select_lead: Literal["fixed", "sic"] = "fixed"  # searches 0 to `lead`

    def structures(self, lags: int) -> list[Structure]:
        leads = [self.lead] if self.select_lead == "fixed" else range(self.lead + 1)
        return [self._structure(lags, lead) for lead in leads]

    def _structure(self, lags: int, lead: int) -> Structure:
        return Structure(2, lags, "mean", lead, coincident_lags=False)

    @model_validator(mode="after")
    def _has_few_enough_states(self) -> Self:
        if (window := self._structure(self.lags, self.lead).window) > LONGEST_WINDOW:
            raise ValueError(
                f"these 'lags' and 'lead' need {2**window} joint states: "
                f"lower them to at most {LONGEST_WINDOW - 1} together"
            )
        return self


class SwitchingLeadAr(SwitchingLead):
    name = "mslead-ar"

    lags: int = Field(2, ge=0, le=12)
    lead: int = Field(2, ge=0, le=12)

    def _structure(self, lags: int, lead: int) -> Structure:
        return Structure(2, lags, "mean", lead)


SWITCHING_MODELS: tuple[type[Model], ...] = (
    Hamilton,
    SwitchingIntercepts,
    SwitchingVar,
    SwitchingCovarianceVar,
    SwitchingLead,
    SwitchingLeadAr,
)
