"""A model that is given to `mcmc_lab.run` as an object, in the place of a target's name."""

import hashlib
from typing import Any

from mcmc_lab.data.provenance import Provenance
from mcmc_lab.errors import InputError
from mcmc_lab.targets.base import Target
from mcmc_lab.targets.language_target import LanguageTarget
from mcmc_lab.targets.user_target import Loaded, UserTarget
from mcmc_lab.user_models.definition import Model
from mcmc_lab.user_models.languages.detection import language_of
from mcmc_lab.user_models.reading import read_definition
from mcmc_lab.user_models.trial import PythonPrior, try_model


class GivenModel(UserTarget):
    """A model in memory: an `mcmc_lab.Model`."""

    def load(self, start: Any = None) -> Loaded:
        raise InputError("This model was in memory. Give it to mcmc_lab.run again.")

    def provenance(self) -> Provenance:
        """It is known by what it computes, which is the same in any session."""
        tried, natural = self.tried, PythonPrior(self.tried.prior, None).natural
        words = [*tried.prior.names, *(function.label for function in tried.functions)]
        for x in map(natural, tried.positions):
            assert x is not None
            for values in (x, *(function(x) for function in tried.functions)):
                words += [f"{each:.10g}" for each in values.ravel()]
        return Provenance("a model in memory", hashlib.sha256(" ".join(words).encode()).hexdigest())


def target_for(value: Any, start: Any = None) -> Target:
    """The target of an object that stands for a model. For `start`, see `load_near`."""
    if isinstance(value, Model):
        tried = try_model(read_definition({"model": value}, None), start)
        return GivenModel.of({}, Loaded(tried, None, {}))
    if language := language_of(value):
        return LanguageTarget.of_model(value, language, start)
    given = "A function alone" if callable(value) else f"A {type(value).__name__}"
    raise InputError(
        f"{given} is no target. Give a target's name; or "
        'mcmc_lab.Model(prior={"a": stats.norm(0, 1)}, log_likelihood=...); or a PyMC or NumPyro '
        'model; or "file", with the setting target.path.'
    )
