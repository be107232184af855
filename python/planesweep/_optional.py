"""The packages that only some calls need."""

import importlib
from typing import Any


def require(package: str, user: str) -> Any:
    try:
        return importlib.import_module(package)
    except ModuleNotFoundError as error:
        if error.name != package:
            raise
        raise ModuleNotFoundError(
            f"{user} needs {package}. Install it with: pip install {package}", name=package
        ) from None
