"""The Laplace-domain models, one a file."""

from importlib import import_module

from laplace_simo.errors import choose
from laplace_simo.models.model import Model

# A model's name, and its class as "module:name" in this package. Each is imported on first use.
MODELS = {
    "siso": "siso:Siso",
    "simplified": "simplified:Simplified",
    "recursive": "recursive:Recursive",
    "exact": "exact:Exact",
}


def model_class(name: str) -> type[Model]:
    """The class of the model with this name."""
    module, _, attribute = MODELS[choose("model", name, MODELS)].partition(":")
    return getattr(import_module(f"{__name__}.{module}"), attribute)
