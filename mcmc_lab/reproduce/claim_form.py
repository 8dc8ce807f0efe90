"""How an experiment file states a paper's conclusion: as a contrast between cells."""

from collections.abc import Sequence
from itertools import product
from typing import Annotated, Any, Literal

from pydantic import BeforeValidator, Field, model_validator

from mcmc_lab.errors import suggest
from mcmc_lab.reproduce.printed import Text
from mcmc_lab.settings import Positive, Real, Settings

Place = tuple[str, str]  # a row's label and a column's
Relation = Literal["below", "above", "near"]
Measure = Literal["value", "bias", "sd", "rmse", "trace_error"]
RELATIONS: tuple[Relation, ...] = ("below", "above", "near")


def _selection(value: Any) -> Any:
    if not isinstance(value, list | tuple) or len(value) != 2 or [] in value:
        raise ValueError('must be [rows, columns], each a label, a list of labels or "*"')
    return [each if isinstance(each, list) else [each] for each in value]


def _rival(value: Any) -> Any:
    if isinstance(value, list | tuple):
        return {"cells": value}
    if isinstance(value, int | float):
        return {"number": value}
    if value == "truth":
        return {}
    raise ValueError("must be [rows, columns], a number or truth")


Selection = Annotated[tuple[list[Text], list[Text]], BeforeValidator(_selection)]


class Rival(Settings):
    """What cells are compared with: other cells, a number or, with neither, their own truths."""

    cells: Selection | None = None
    number: Real | None = None


class Claim(Settings):
    """The `measure` of `cells` lies `below`, `above` or `near` that of a rival.

    Several cells pair off with as many rivals, row by row, or all meet a single one. The claim is
    then about `every` pair, or about their `average`.
    """

    claim: Text
    cells: Selection
    below: Annotated[Rival, BeforeValidator(_rival)] | None = None
    above: Annotated[Rival, BeforeValidator(_rival)] | None = None
    near: Annotated[Rival, BeforeValidator(_rival)] | None = None
    measure: Measure = "value"
    truth: Real | None = None  # of all its cells, where the target knows none
    over: Literal["every", "average"] = "every"
    time_exponent: Annotated[Positive, Field(le=2)] | None = None  # the measure falls as time^-this
    fails: str | None = None  # lists the claim as failing, and says why

    @model_validator(mode="after")
    def _check_relation(self) -> "Claim":
        if sum(getattr(self, relation) is not None for relation in RELATIONS) != 1:
            raise ValueError("needs exactly one of below, above and near")
        if self.rival == Rival() and self.measure != "value":
            raise ValueError(f"cannot compare its {self.measure} with the truth: give a number")
        if self.time_exponent and not self.rival.cells:
            raise ValueError("has a time_exponent, and so needs cells to compare with")
        return self

    @property
    def relation(self) -> Relation:
        return next(each for each in RELATIONS if getattr(self, each) is not None)

    @property
    def rival(self) -> Rival:
        rival: Rival = getattr(self, self.relation)
        return rival

    def pairs(
        self, rows: Sequence[str], columns: Sequence[str]
    ) -> list[tuple[Place, Place | None]]:
        """Each of its cells with the rival cell, if the rival is one, in a table so labelled."""
        own = _places(self.cells, rows, columns)
        if self.rival.cells is None:
            return [(place, None) for place in own]
        rivals = _places(self.rival.cells, rows, columns)
        if len(rivals) not in (1, len(own)):
            raise ValueError(f"It compares {len(own)} cells with {len(rivals)}.")
        return list(zip(own, rivals * (len(own) // len(rivals)), strict=True))


def check_label(kind: str, label: str, known: Sequence[str]) -> None:
    if label != "*" and label not in known:
        raise ValueError(f"There is no {kind} {label}. {suggest(label, known)}")


def _places(
    selection: tuple[list[str], list[str]], rows: Sequence[str], columns: Sequence[str]
) -> list[Place]:
    def chosen(kind: str, labels: list[str], known: Sequence[str]) -> Sequence[str]:
        for label in labels:
            check_label(kind, label, known)
        return known if "*" in labels else list(dict.fromkeys(labels))

    return list(product(chosen("row", selection[0], rows), chosen("column", selection[1], columns)))
