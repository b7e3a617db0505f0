"""A tropical model with a softened maximum, which sets its own complexity."""

from fststmf_core.baselines.soft_impute import SoftImpute


class SmoothTropical(SoftImpute):
    """Interim: the linear part alone."""
