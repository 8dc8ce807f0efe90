"""Keeps the released import paths of moved modules working, for users' plug-ins and configs."""

import sys
from importlib import import_module
from importlib.abc import Loader, MetaPathFinder
from importlib.machinery import ModuleSpec
from types import ModuleType

#: The homes of the public names, of every `_target_`, and of all that a plug-in target is made of.
MOVED = {
    "mcmc_lab.runner.cluster": "mcmc_lab.execution.cluster",
    "mcmc_lab.runner.local": "mcmc_lab.execution.threads",
    "mcmc_lab.runner.results": "mcmc_lab.store.results",
    "mcmc_lab.targets.data": "mcmc_lab.data",
    "mcmc_lab.targets.data.catalogue": "mcmc_lab.data.catalogue",
    "mcmc_lab.targets.data.target": "mcmc_lab.targets.data_target",
    "mcmc_lab.targets.density": "mcmc_lab.model.density",
    "mcmc_lab.targets.model": "mcmc_lab.model.base",
    "mcmc_lab.targets.observers": "mcmc_lab.model.observers",
    "mcmc_lab.targets.reference": "mcmc_lab.model.reference",
    "mcmc_lab.targets.user": "mcmc_lab.user_models",
    "mcmc_lab.targets.user.file": "mcmc_lab.targets.model_file",
}


class _Redirect(MetaPathFinder, Loader):
    """Answers an old path with the very module at the new one, so that classes stay identical."""

    def find_spec(self, name: str, path: object = None, target: object = None) -> ModuleSpec | None:
        return ModuleSpec(name, self) if name in MOVED else None

    def exec_module(self, module: ModuleType) -> None:
        sys.modules[module.__name__] = import_module(MOVED[module.__name__])


def keep_released_paths() -> None:
    """Let `import` find the paths in `MOVED`."""
    sys.meta_path.insert(0, _Redirect())
