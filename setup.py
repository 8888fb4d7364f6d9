"""Installs the four top-level folders under the one import name `absint`.

The links in `absint/` give a checkout the same shape, but a clone on Windows may lack them.
"""

from setuptools import find_packages, setup

FOLDERS = {
    "absint": "absint",
    "absint.domains": "domains",
    "absint.frontend": "frontend",
    "absint.optimizer": "optimizer",
}

setup(
    package_dir=FOLDERS,
    packages=sorted(
        {
            package
            for name, folder in FOLDERS.items()
            for package in (name, *(f"{name}.{child}" for child in find_packages(folder)))
        }
    ),
    package_data={"": ["py.typed", "include/**/*.h", "*.c", "entries/*.api", "templates/*"]},
)
