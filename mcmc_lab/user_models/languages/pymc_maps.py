"""Chooses the map of each PyMC variable, from its distribution and its transform."""

import math
from functools import partial
from typing import Any

import numpy as np
import pymc as pm
import pytensor.tensor as pt
from pymc.distributions import transforms
from pymc.pytensorf import constant_fold
from pytensor.graph.traversal import ancestors

from mcmc_lab.user_models.languages.maps import Array, LogDensity, Maps
from mcmc_lab.user_models.languages.program import Form, Mass, Shape

#: Their densities need not integrate to 1. A censored or a hurdle variable has atoms.
_UNNORMALISED = {"FlatRV", "HalfFlatRV", "ICARRV", "CustomDistRV", "CensoredRV", "_HurdleRV"}


def family_of(variable: Array) -> str:
    """The name of its operator's class. A user's own has none."""
    kinds = type(variable.owner.op).__mro__
    if any(kind.__name__ == "CustomDistRV" for kind in kinds):
        return "CustomDistRV"
    is_library = kinds[0].__module__.startswith(("pymc.", "pytensor.", "abc"))
    return kinds[0].__name__ if is_library else ""


def shape_of(variable: Array) -> Shape:
    if None not in variable.type.shape:
        return tuple(variable.type.shape)
    return tuple(map(int, constant_fold([variable.shape])[0]))


def _default_steps(variable: Array) -> list[Any]:
    return _steps_of(transforms._default_transform(variable.owner.op, variable))


def _steps_of(transform: Any) -> list[Any]:
    """A transform's parts, from the variable towards its coordinates."""
    if isinstance(transform, transforms.Chain):
        return [step for part in transform.transform_list for step in _steps_of(part)]
    return [] if transform is None else [transform]


def _marks(steps: list[Any]) -> list[Any]:
    """Transforms are made afresh for each variable, and intervals differ by their function."""
    return [(type(step), getattr(vars(step).get("args_fn"), "__qualname__", "")) for step in steps]


def _parameters(variable: Array) -> list[Array]:
    """PyTensor would compute with a small integer in half precision."""
    node = variable.owner
    numbers = [each for each in node.op.dist_params(node) if isinstance(each, pt.TensorVariable)]
    return [pt.cast(each, "float64") for each in numbers]


def _log_density(distribution: Array) -> LogDensity:
    return partial(pm.logp, distribution, warn_rvs=False)


class PymcMaps(Maps):
    """Builds variables from one vector of coordinates."""

    arrays = pt
    gammaln = staticmethod(pt.gammaln)
    softplus = staticmethod(pt.softplus)
    sigmoid = staticmethod(pt.sigmoid)

    def __init__(self) -> None:
        super().__init__()
        self.coordinates = pt.dvector("coordinates")
        self.taken = 0
        self._is_descending = False

    def take(self, shape: Shape) -> Array:
        start = self.taken
        self.taken += math.prod(shape)
        if not shape:
            return self.coordinates[start]
        w = self.coordinates[start : self.taken].reshape(shape)
        return w[..., ::-1] if self._is_descending else w

    def put(self, terms: Array, shape: Shape, form: Form, mass: Mass = Mass.ONE) -> None:
        super().put(terms[..., ::-1] if self._is_descending else terms, shape, form, mass)

    def free(self, variable: Array, transform: Any) -> tuple[Array, int]:
        """The value of a model's variable, and the length of the runs in which its coordinates
        must ascend, if they must."""
        shape, steps = shape_of(variable), _steps_of(transform)
        if family_of(variable) == "PartialObservedRV":
            self.put(pt.zeros(shape), shape, Form.SEPARATE, Mass.MISSING)
            return self.take(shape), 0
        is_default = _marks(steps) == _marks(_default_steps(variable))
        if is_default or not steps:
            return self.natural(variable), 0
        is_ordered = isinstance(steps[-1], transforms.Ordered) and variable.owner.op.ndim_supp == 0
        if not is_ordered:
            return self.transformed(variable, steps, Mass.UNKNOWN), 0
        self._is_descending = not steps[-1].ascending
        value = self._ordered(variable, steps[:-1] + [transforms.log] * steps[-1].positive)
        self._is_descending = False
        return value, shape[-1]

    def _ordered(self, variable: Array, steps: list[Any]) -> Array:
        """Coordinates that ascend make values that do, if all go through the same map."""
        if _marks(steps) != _marks(_default_steps(variable)):
            return self.transformed(variable, steps, Mass.UNKNOWN)
        inputs = [each for each in variable.owner.inputs if isinstance(each, pt.TensorVariable)]
        numbers = [each for each in inputs if each is not _size_of(variable)]
        if all(each.type.shape[-1:] in ((), (1,)) for each in numbers):
            return self.natural(variable)
        return self.transformed(variable, steps, self._mass_of(variable))

    def natural(self, variable: Array) -> Array:
        """The value of a variable that takes all of its distribution's support."""
        shape, family = shape_of(variable), family_of(variable)
        value = self._univariate(variable, family, shape)
        if value is None:
            value = self._multivariate(variable, family, shape)
        if value is None:
            value = self.transformed(variable, _default_steps(variable), self._mass_of(variable))
        return value

    def _mass_of(self, variable: Array) -> Mass:
        """A mixture, say, is no better than its components."""
        parts = [each for each in ancestors([variable]) if each.owner]
        random = [each for each in parts if hasattr(each.owner.op, "ndim_supp")]
        families = {family_of(each) for each in random}
        return Mass.UNKNOWN if families & {"", *_UNNORMALISED} else Mass.ONE

    def _univariate(self, variable: Array, family: str, shape: Shape) -> Array | None:
        if variable.owner.op.ndim_supp or not getattr(variable.owner.op, "signature", None):
            return None
        match family, _parameters(variable):
            case "NormalRV", [location, scale]:
                return self.normal(shape, location, scale)
            case "LogNormalRV", [location, scale]:
                return pt.exp(self.normal(shape, location, scale))
            case "StudentTRV", [nu, location, scale]:
                standard = pm.StudentT.dist(nu, mu=0.0, sigma=1.0)
                return self.shifted(shape, _log_density(standard), location, scale)
            case "SkewNormalRV", [location, scale, alpha]:
                standard = pm.SkewNormal.dist(mu=0.0, sigma=1.0, alpha=alpha)
                return self.shifted(shape, _log_density(standard), location, scale)
            case "CauchyRV" | "LaplaceRV" | "LogisticRV" | "GumbelRV", [location, scale]:
                standard = getattr(pm, family.removesuffix("RV")).dist(0.0, 1.0)
                return self.shifted(shape, _log_density(standard), location, scale)
            case "HalfNormalRV" | "HalfCauchyRV" | "ExponentialRV", [*_, scale]:
                standard = getattr(pm, family.removesuffix("RV")).dist(1.0)
                return self.scaled(shape, _log_density(standard), scale)
            case "HalfStudentTRV", [nu, scale]:
                return self.scaled(shape, _log_density(pm.HalfStudentT.dist(nu, 1.0)), scale)
            case "GammaRV", [alpha, scale]:
                return self.gamma(shape, alpha, scale)
            case "InvGammaRV", [alpha, scale]:
                return self.gamma(shape, alpha, scale, sign=-1)
            case "BetaRV", [alpha, beta]:
                return self.beta(shape, alpha, beta)
            case "TruncatedNormalRV", [location, scale, _, _]:
                return self._truncated(variable, location, scale)
        return None

    def _truncated(self, variable: Array, location: Array, scale: Array) -> Array:
        (interval,) = _default_steps(variable)
        lower, upper = interval.args_fn(*variable.owner.inputs)
        if lower is None and upper is None:
            return self.normal(shape_of(variable), location, scale)
        frame = self.truncation_frame(location, scale, lower, upper)
        return self.transformed(variable, [interval], Mass.ONE, frame)

    def _multivariate(self, variable: Array, family: str, shape: Shape) -> Array | None:
        match family:
            case "DirichletRV":
                return self.dirichlet(shape, *_parameters(variable))
            case "MvNormalRV":
                mean, covariance = _parameters(variable)
                return self.multivariate_normal(shape, mean, pt.linalg.cholesky(covariance))
            case "ZeroSumNormalRV":
                (step,) = _default_steps(variable)
                normals = self.normal(shape_of(step.forward(variable)))
                return _parameters(variable)[0] * step.backward(normals)
            case "RandomWalkRV":
                parts = [self.natural(each) for each in variable.owner.inputs[:2]]
                walk = pt.cumsum(pt.concatenate(parts), axis=0)
                return pt.moveaxis(walk, 0, -variable.owner.op.ndim_supp)
            case "LKJCorrRV":
                return self._correlations(variable, shape)
            case "_LKJCholeskyCovRV":
                return self._covariance_factor(variable, shape)
        return None

    def _correlations(self, variable: Array, shape: Shape) -> Array:
        """PyMC 5 gives the upper triangle of the matrix, and PyMC 6 its Cholesky factor."""
        size, eta = _parameters(variable)
        size = int(constant_fold([size])[0].item())
        batch = shape[: -variable.owner.op.ndim_supp]
        factor = self.correlation_factor(batch, size, eta)
        if variable.owner.op.ndim_supp == 2:
            return factor
        rows, columns = np.triu_indices(size, 1)
        return pt.sum(factor[..., rows, :] * factor[..., columns, :], axis=-1)

    def _covariance_factor(self, variable: Array, shape: Shape) -> Array:
        """The packed lower triangle. The standard deviations are held to be positive."""
        *_, eta, deviations = variable.owner.inputs
        size = shape_of(deviations)[-1]
        if _marks(_default_steps(deviations)) == _marks([transforms.log]):
            scales = self.natural(deviations)
        else:
            scales = self.transformed(deviations, [transforms.log], Mass.UNKNOWN)
        factor = self.correlation_factor(shape[:-1], size, pt.cast(eta, "float64"))
        rows, columns = np.tril_indices(size)
        return (scales[..., None] * factor)[..., rows, columns]

    def transformed(
        self,
        variable: Array,
        steps: list[Any],
        mass: Mass,
        frame: tuple[Array, Array] | None = None,
    ) -> Array:
        """Any variable, by PyMC's own transforms and density. `frame` is a centre and a width."""
        # PyMC's circular transform repeats the density for ever along the real line.
        circle = transforms.Interval(-math.pi, math.pi)
        steps = [circle if step.name == "circular" else step for step in steps]
        inputs, unbounded = variable.owner.inputs, pt.zeros(shape_of(variable))
        for step in steps:
            unbounded = step.forward(unbounded, *inputs)
        shape = shape_of(unbounded)

        value, parts = self.take(shape), []
        if frame:
            value = frame[0] + frame[1] * value
            parts.append(pt.broadcast_to(pt.log(frame[1]), shape))
        for step in reversed(steps):
            parts.append(step.log_jac_det(value, *inputs))
            value = step.backward(value, *inputs)
        parts.append(_log_density(variable)(value))
        if all(part.ndim == len(shape) and shape_of(part) == shape for part in parts):
            self.put(sum(parts), shape, Form.SEPARATE, mass)
        else:
            self.put(sum(map(pt.sum, parts)), shape, Form.JOINT, mass)
        return value


def _size_of(variable: Array) -> Array | None:
    node = variable.owner
    return node.op.size_param(node) if getattr(node.op, "signature", None) else None
