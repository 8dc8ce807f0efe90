"""`target=file`: a model that the user writes as one Python file."""

import hashlib
from typing import Any

from mcmc_lab.data.provenance import Provenance
from mcmc_lab.errors import InputError
from mcmc_lab.targets.base import Target
from mcmc_lab.targets.language_target import LanguageTarget
from mcmc_lab.targets.user_target import Loaded, UserTarget
from mcmc_lab.text import user_path
from mcmc_lab.user_models.languages.detection import language_of_file
from mcmc_lab.user_models.reading import read_definition
from mcmc_lab.user_models.source import Source, load_source
from mcmc_lab.user_models.trial import try_model


class ModelFile(UserTarget):
    """Your own model: a Python file, given as target.path."""

    path: str | None

    def load(self, start: Any = None) -> Loaded:
        return _loaded(*self._run(), start)

    def load_near(self, start: Any) -> Target:
        """A file in PyMC or NumPyro has a target of its own."""
        source, names = self._run()
        if language := language_of_file(names):
            return LanguageTarget.of_file(source, names, language, start)
        return self.of(self.model_dump(), _loaded(source, names, start))

    def _run(self) -> tuple[Source, dict[str, Any]]:
        if self.path is None:
            raise InputError("target=file needs target.path, the model's Python file.")
        return load_source(user_path(self.path).absolute())

    def provenance(self) -> Provenance:
        source = self.loaded.source
        assert source
        # The values give away changed data that the file keeps in some other form than arrays.
        values = " ".join(f"{each:.10g}" for each in self.tried.values)
        digest = hashlib.sha256((source.digest + values).encode())
        return Provenance(str(source.path), digest.hexdigest())


def _loaded(source: Source, names: dict[str, Any], start: Any) -> Loaded:
    return Loaded(try_model(read_definition(names, source.path), start), source, {})
