"""The plots under their public name, so that `import bayesrel.plots` works."""

from bayesrel.present.plots import *  # noqa: F403
from bayesrel.present.plots import __all__ as __all__
