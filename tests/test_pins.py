"""The files under envs/ say what pyproject.toml says. `make pins` writes them."""

import re
import tomllib

import yaml
from packaging.requirements import Requirement
from packaging.version import Version

from tests.support import ROOT

DECLARED = [
    Requirement(line)
    for line in tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]["dependencies"]
]


def pins(name):
    return re.findall(r"^([a-z].*?)(?: \\)?$", (ROOT / "envs" / name).read_text(), re.MULTILINE)


def test_the_lowest_pins_are_the_declared_lower_bounds():
    pinned = dict(line.split("==") for line in pins("requirements-lowest.txt"))
    for package in DECLARED:
        (lowest,) = (bound.version for bound in package.specifier if bound.operator == ">=")
        assert Version(pinned[package.name]) == Version(lowest), package.name


def test_the_pins_are_within_the_declared_bounds():
    pinned = [re.match(r"(.*?)==(\S+)", line).groups() for line in pins("requirements.txt")]
    for package in DECLARED:
        versions = [version for name, version in pinned if name == package.name]
        assert versions, package.name
        assert all(version in package.specifier for version in versions), package.name


def test_the_conda_environment_has_the_same_pins():
    *from_conda, from_pip = yaml.safe_load((ROOT / "envs" / "conda.yaml").read_text())[
        "dependencies"
    ]
    assert all(re.fullmatch(r"\w+=\d+\.\d+\.\d+", package) for package in from_conda)
    assert from_pip == {"pip": pins("requirements.txt")}


def test_the_pins_of_the_sionna_extra_fit_it_and_change_no_other():
    extras = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"][
        "optional-dependencies"
    ]
    pinned = dict(line.split("==") for line in pins("requirements-sionna.txt"))
    for package in map(Requirement, extras["sionna"]):
        assert pinned[package.name] in package.specifier
    assert not pinned.keys() & {line.partition("==")[0] for line in pins("requirements.txt")}


def test_the_docs_pins_change_no_other():
    """All are installed into one environment."""
    main, docs, dev = (
        {line.partition(" ;")[0] for line in pins(f"requirements{part}.txt")}
        for part in ("", "-docs", "-dev")
    )
    assert main < docs
    names = {line.partition("==")[0] for line in dev}
    assert {line for line in docs if line.partition("==")[0] in names} <= dev
