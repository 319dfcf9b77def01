"""The six switching models and their options."""

from typing import Annotated, Any, ClassVar, Literal, Self

from pydantic import Field, model_validator

from nowcasting.data.snapshot import Snapshot
from nowcasting.model import Fitted, Model, Task
from nowcasting.recession.judged import JudgedModel
from nowcasting.recession.switching.structure import Structure, Switches

LONGEST_WINDOW = 13  # months of regimes; each one doubles the time and the memory
_Lags = Annotated[int, Field(ge=0, le=12, description="Months of past growth in each equation.")]
_Lead = Annotated[int, Field(ge=0, le=12, description="Months by which the leading index leads.")]


class Switching(JudgedModel):
    """Recession and expansion as hidden states.

    A two-state Markov chain is fitted to growth by maximum likelihood, with no chronology, and
    filtered. Source: Hamilton (1989); Hsu and Huang (2005).
    """

    needs: ClassVar[tuple[str, ...]] = ("coincident",)
    variables = ("recession",)
    switches: ClassVar[Switches] = "mean"

    lags: _Lags = 1
    select_lags: Literal["fixed", "sic"] = Field("fixed", description="SIC tries 0 to `lags`.")
    starts: int = Field(4, ge=1, le=100, description="Starting points of the optimiser.")
    drop_lags_if_smoothed: bool = Field(
        True, description="Use no lags on a smoothed index. Off if `lags` or `select_lags` is set."
    )
    trend_months: Literal["auto", 0] | Annotated[int, Field(ge=24)] = Field(
        "auto",
        description="Take growth from its mean over this many months before; 0 for none. "
        "`auto` is 120 if the index is smoothed or its trend drifts, else 0.",
    )

    @model_validator(mode="before")
    @classmethod
    def _given_lags_stand(cls, options: Any) -> Any:
        """In a field, so that stored settings and cache keys tell given lags from the default."""
        if isinstance(options, dict) and options.keys() & {"lags", "select_lags"}:
            return {"drop_lags_if_smoothed": False, **options}
        return options

    def structures(self, lags: int) -> list[Structure]:
        """What to choose among at that number of lags."""
        return [Structure(2, lags, self.switches)]

    def fit(self, snapshot: Snapshot, task: Task) -> Fitted:
        from nowcasting.recession.switching.fitting import fit_switching  # loads numba

        orders = [self.lags] if self.select_lags == "fixed" else range(self.lags + 1)
        candidates = [structure for lags in orders for structure in self.structures(lags)]
        if_smoothed = self.structures(0) if self.drop_lags_if_smoothed else []
        roles = self._roles(snapshot)
        return fit_switching(
            snapshot, roles, candidates, self.starts, task.horizons, if_smoothed, self.trend_months
        )

    def _roles(self, snapshot: Snapshot) -> tuple[str, ...]:
        return ("coincident", "leading")


class Hamilton(Switching):
    """An autoregression around a switching mean, of the coincident index or else the leading."""

    name = "hamilton"
    needs = ()
    uses = ("coincident",)

    lags: _Lags = 4

    def structures(self, lags: int) -> list[Structure]:
        return [Structure(1, lags, "mean")]

    def _roles(self, snapshot: Snapshot) -> tuple[str, ...]:
        return ("coincident" if "coincident" in snapshot.inputs else "leading",)


class SwitchingIntercepts(Switching):
    """A VAR of both indexes with switching intercepts."""

    name = "msi-ar"
    switches = "intercept"

    lags: _Lags = 2


class SwitchingVar(Switching):
    """A VAR of both indexes whose intercepts and coefficients switch."""

    name = "msvar"
    switches = "coefficients"


class SwitchingCovarianceVar(Switching):
    """A VAR of both indexes whose intercepts, coefficients and covariance switch."""

    name = "msvar-tv"
    switches = "covariance"


class SwitchingLead(Switching):
    """`mslead-ar` without lags of the coincident index."""

    name = "mslead"

    lead: _Lead = 1
    select_lead: Literal["fixed", "sic"] = Field("fixed", description="SIC tries 0 to `lead`.")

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
    """A VAR around means that switch `lead` months sooner for the leading index."""

    name = "mslead-ar"

    lags: _Lags = 2
    lead: _Lead = 2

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
