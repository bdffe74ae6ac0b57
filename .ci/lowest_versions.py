"""Print the requirements of pyproject.toml and of its extras, pinned to their lowest versions."""

import sys
import tomllib
from pathlib import Path

LEFT_OUT = {"docs", "lint", "toqito"}  # toqito demands exact, recent versions of NumPy, SciPy and cvxpy

project = tomllib.loads((Path(__file__).parents[1] / "pyproject.toml").read_text())["project"]
extras = [lines for name, lines in project["optional-dependencies"].items() if name not in LEFT_OUT]
for requirement in sum(extras, project["dependencies"]):
    if ">=" not in requirement:
        sys.exit(f"The requirement {requirement} declares no lowest version.")
    print(requirement.split(",<")[0].replace(">=", "==", 1))
