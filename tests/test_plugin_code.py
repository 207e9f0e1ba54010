"""A result follows the code and the data that really ran, and nothing else."""

import importlib
import pickle
import re
import subprocess
import sys
import warnings

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import relaysim
from relaysim.files.fingerprint import syntax_digest
from relaysim.study.build import curves_from_keywords, load_study
from tests.support import run

RUN = {"snr_db": 20, "realizations": 100, "engine": "numpy"}
SCHEME = '''
import numpy as np
import relaysim
from relaysim import parts
{imports}

class Mine(relaysim.Scheme):
    """Uses a share of the BS's power, which the dataset then shows."""

    class Options(relaysim.Options):
        {options}

    def design(self, batch, noise):
        {inner}
        P = np.sqrt({share}) * parts.equal_power(batch.link)
        return relaysim.Design(precoder=P, relay=0.1 * np.eye(6))
'''


def write(folder, share, imports="", inner="pass", options="pass", name="mine"):
    text = SCHEME.format(share=share, imports=imports, inner=inner, options=options)
    (folder / f"{name}.py").write_text(text)
    return f"{folder}/{name}.py:Mine"


def share_used(scheme, folder, **settings):
    found = relaysim.simulate(scheme=scheme, cache=folder / "cache", **RUN, **settings)
    return (found.bs_power_used.values.ravel() / 6).round(9).tolist()


def key_of(scheme, **settings):
    return curves_from_keywords({"scheme": scheme} | settings)[0].key


@pytest.mark.parametrize(
    ("imports", "inner", "share"),
    [
        ("from lib.consts import LOAD", "pass", "LOAD"),
        ("import lib.consts", "pass", "lib.consts.LOAD"),
        ("from lib import consts as c", "pass", "c.LOAD"),
        ("from .lib.relay import *", "pass", "LOAD"),
        ("", "from lib.relay import LOAD", "LOAD"),
        ("import importlib", "m = importlib.import_module('lib.' + 'consts')", "m.LOAD"),
    ],
)
@pytest.mark.parametrize("regular", [False, True], ids=["namespace", "package"])
def test_an_edit_in_a_package_beside_the_file_is_recomputed(
    tmp_path, imports, inner, share, regular
):
    (tmp_path / "lib").mkdir()
    (tmp_path / "lib" / "relay.py").write_text("from .consts import LOAD")
    if regular:
        (tmp_path / "lib" / "__init__.py").touch()
    scheme = write(tmp_path, share, imports, inner)
    for load in (0.25, 0.5):
        (tmp_path / "lib" / "consts.py").write_text(f"LOAD = {load}")
        assert share_used(scheme, tmp_path) == [load]


@pytest.mark.parametrize(
    "inner", ["import json", "json = __import__('json')", "json = load('json')"]
)
def test_each_file_imports_the_module_beside_it_whatever_else_has_that_name(tmp_path, inner):
    curves = []
    for share in (0.25, 0.5):
        (folder := tmp_path / str(share)).mkdir()
        (folder / "json.py").write_text(f"X = {share}")
        imports = "from importlib import import_module as load"
        curves.append({"scheme": write(folder, "json.X", imports, inner, name="my.scheme")})
        curves[-1]["label"] = share
    assert share_used("sr", tmp_path, curves=curves) == [0.25, 0.5]


def test_check_imports_a_package_from_any_folder_and_the_study_lists_its_files(tmp_path):
    (tmp_path / "lib").mkdir()
    for name in ("consts", "unused"):
        (tmp_path / "lib" / f"{name}.py").write_text("LOAD = 1")
    write(tmp_path, "LOAD", "from lib.consts import LOAD")
    (tmp_path / "study.yaml").write_text("experiments: {a: {scheme: 'mine.py:Mine'}}")
    assert "OK" in run("relaysim", "check", tmp_path / "study.yaml", cwd="/")
    places = load_study([tmp_path / "study.yaml"]).inputs
    assert sorted(place.split("/", 2)[2] for place in places) == ["lib/consts.py", "mine.py"]


def test_comments_docstrings_and_the_folder_are_not_in_the_key(tmp_path):
    plain = key_of(write(tmp_path, "0.5"))
    (tmp_path / "other").mkdir()
    assert key_of(write(tmp_path / "other", "(.50)", "# why\n'''What.'''")) == plain
    assert key_of(write(tmp_path, "0.25")) != plain


@given(st.lists(st.sampled_from(["x", "1", "1.0", "'1'", "None", "-x", "(x,)", "[x]", "x + 1"])))
def test_different_code_has_different_digests(items):
    texts = {f"f({', '.join(items)})", f"f([{', '.join(items)}])", f"f({', '.join(items[::-1])})"}
    assert len(set(map(syntax_digest, texts))) == len(texts)


@pytest.fixture
def importable(tmp_path, monkeypatch):
    monkeypatch.syspath_prepend(tmp_path)
    monkeypatch.setattr(sys, "dont_write_bytecode", True)
    yield tmp_path
    for name in ("knob", "mine"):
        sys.modules.pop(name, None)


@pytest.mark.parametrize(
    ("imports", "inner", "share"),
    [
        ("import knob", "pass", "knob.share()"),
        ("from knob import share", "pass", "share()"),
        ("", "import knob", "knob.share()"),
    ],
)
def test_an_edit_that_was_not_reloaded_never_poisons_the_store(importable, imports, inner, share):
    def edit(value):
        (importable / "knob.py").write_text(f"X = {value}\ndef share():\n    return X")

    edit(0.25)
    write(importable, share, imports, inner)
    module, knob = importlib.import_module("mine"), importlib.import_module("knob")
    edit(0.5)
    assert share_used(module.Mine, importable) == [0.25]  # the code in memory
    importlib.reload(knob)
    assert share_used(importlib.reload(module).Mine, importable) == [0.5]
    knob.X = 0.75
    assert share_used(module.Mine, importable) == [0.75]


@pytest.mark.parametrize("memo", ["cache", "lru_cache(2)"])
def test_a_memoised_value_of_older_code_never_poisons_the_store(importable, memo):
    write(importable, "share()", f"import functools\nX = 0.25\nshare = functools.{memo}(lambda: X)")
    module = importlib.import_module("mine")
    assert share_used(module.Mine, importable) == [0.25]
    module.X = 0.5
    assert share_used(module.Mine, importable) == [0.25]
    module.share.cache_clear()
    for _ in range(2):
        assert share_used(module.Mine, importable) == [0.5]


def test_a_module_that_a_file_finds_through_sys_path_is_in_the_key(importable):
    (importable / "knob.py").write_text("X = 0.25")
    (importable / "study").mkdir()
    scheme = write(importable / "study", "knob.X", "import knob")
    assert share_used(scheme, importable) == [0.25]
    sys.modules["knob"].X = 0.5
    assert share_used(scheme, importable) == [0.5]


def computed_elsewhere(curve):
    """Return the BS's share in a process that has nothing but the pickled curve."""
    code = (
        "import pickle, sys; from relaysim.montecarlo.shard import *;"
        "from relaysim.montecarlo.cells import Cell; curve = pickle.load(sys.stdin.buffer);"
        "(tally,) = ShardTask((Cell(curve, 20),), 0, 10, None, None)();"
        "print(tally[curve.layout.total['bs_power_used']].sum() / 60)"
    )
    done = subprocess.run([sys.executable, "-c", code], input=curve, capture_output=True, cwd="/")
    assert done.returncode == 0, done.stderr.decode()
    return round(float(done.stdout), 9)


def test_a_class_travels_with_its_modules_as_they_are_in_memory(importable):
    (importable / "knob.py").write_text("X = 0.25")
    write(importable, "knob.X", "import knob")
    (curve,) = curves_from_keywords(RUN | {"scheme": importlib.import_module("mine").Mine()})
    assert computed_elsewhere(pickle.dumps(curve)) == 0.25


def test_a_class_has_the_same_key_in_every_process(importable):
    write(importable, "len(WORDS) / 8", "WORDS = {'a', 'b', 'c'}", options="gain: float = 1")
    code = (
        "import mine; from relaysim.study.build import curves_from_keywords as curves;"
        "print(curves({'scheme': mine.Mine(gain=2)})[0].key)"
    )
    module = importlib.import_module("mine")
    share_used(module.Mine(gain=2), importable)
    assert run("python", "-c", code, cwd=importable).strip() == key_of(module.Mine(gain=2))


LOADING = "np.load(self.options.weights)"


def test_a_file_option_is_keyed_by_content_swept_and_shipped(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    scheme = write(tmp_path, LOADING, options="weights: relaysim.File")
    np.save("b.npy", 1.0)
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        for value in (0.25, 0.5):
            np.save("a.npy", value)
            options = {"weights": ["a.npy", tmp_path / "b.npy"]}
            assert share_used(scheme, tmp_path, options=options) == [value, 1]
    first, _ = curves_from_keywords(RUN | {"scheme": scheme, "options": options})
    assert first.label == "Mine, weights = a.npy"
    shipped = pickle.dumps(first)
    np.save("a.npy", 0.125)
    assert computed_elsewhere(shipped) == 0.5
    with pytest.raises(relaysim.ConfigError, match=r"`weights`: there is no file .*c\.npy"):
        relaysim.simulate(scheme=scheme, options={"weights": "c.npy"})


def test_a_value_is_relative_to_its_config_and_a_default_to_its_class(tmp_path):
    for folder in ("code", "configs"):
        (tmp_path / folder).mkdir()
        np.save(tmp_path / folder / "w.npy", len(folder))
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        write(tmp_path / "code", LOADING, options="weights: relaysim.File = 'w.npy'")
        (tmp_path / "configs" / "study.yaml").write_text(
            "scheme: ../code/mine.py:Mine\nexperiments: {a: {}, b: {options: {weights: w.npy}}}"
        )
        study = load_study([tmp_path / "configs" / "study.yaml"])
    used = [curve.scheme.files[0].path for curve in study.curves]
    assert used == [f"{tmp_path}/code/w.npy", f"{tmp_path}/configs/w.npy"]
    beside = study.config["scheme"].replace("mine.py:Mine", "w.npy")
    given = study.config["experiments"]["b"]["options"]["weights"]
    assert [study.inputs[beside], study.inputs[given]] == used


@pytest.mark.parametrize(
    ("imports", "share"),
    [
        ("W = np.load(__file__[:-7] + 'w' + '.npy')", "W"),
        ("import pathlib", "np.load(pathlib.Path(__file__).with_name('w').with_suffix('.npy'))"),
    ],
    ids=["on import", "in design"],
)
def test_an_undeclared_file_works_with_a_warning(tmp_path, imports, share):
    np.save(tmp_path / "w.npy", 0.5)
    with pytest.warns(UserWarning, match=r"mine\.py.* uses .*w\.npy without declaring it"):
        assert share_used(write(tmp_path, share, imports), tmp_path) == [0.5]


def test_the_warning_comes_again_when_all_is_in_the_store(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    np.save("w.npy", 0.5)
    for _ in range(2):
        with pytest.warns(UserWarning, match="relaysim.File"):
            share_used(write(tmp_path, "np.load('w.npy')"), tmp_path)


class Derived(relaysim.Scheme):
    class Options(relaysim.Options):
        share: float = 1.0

    def __init__(self, **options):
        super().__init__(**options)
        self.amplitude, self.backoff = np.sqrt(self.options.share), 1.0

    def design(self, batch, noise):
        P = self.amplitude * self.backoff * np.eye(6)
        return relaysim.Design(precoder=P, relay=0.1 * np.eye(6))


class Positional(Derived):
    def __init__(self, share):
        super().__init__(share=share)
        self.amplitude = np.sqrt(share)


class Closed(Derived):
    def __init__(self):
        super().__init__()


@pytest.mark.parametrize("scheme", [Derived(), Derived(share=0.1), Positional(1), Closed()])
def test_sweeping_an_object_s_option_runs_its_init(tmp_path, scheme):
    assert share_used(scheme, tmp_path, options={"share": [0.25, 0.5]}) == [0.25, 0.5]


def test_what_was_set_on_an_object_afterwards_is_kept_or_the_sweep_is_refused(tmp_path):
    scheme = Derived()
    scheme.backoff = 0.5
    assert share_used(scheme, tmp_path, options={"share": [0.5, 1]}) == [0.125, 0.25]
    scheme.amplitude = 0.5
    assert share_used(scheme, tmp_path) == [0.0625]
    with pytest.raises(relaysim.ConfigError, match=r"`amplitude` .* list of objects"):
        share_used(scheme, tmp_path, options={"share": [0.5, 1]})


NOTEBOOK = """
import dataclasses, enum, functools, re, threading, types, typing
import numpy as np, pydantic, relaysim
{cell}

class Mine(relaysim.Scheme):
    def design(self, batch, noise):
        return relaysim.Design(precoder=np.sqrt({share}) * np.eye(6), relay=0.1 * np.eye(6))
"""
VALIDATED = """
class C(pydantic.BaseModel):
    x: float
    y: float
    half = pydantic.field_validator("x" if @ < 0.3 else "y")(lambda value: value / 2)
"""
HIDDEN = """
class C:
    __slots__ = ("x",)
    def __getstate__(self):
        return None
c = C()
c.x = @
"""
# A cell in which @ is the edited number, and the expression that reads it.
CELLS = {
    "pydantic default": ("class C(pydantic.BaseModel):\n x: float = @", "C().x"),
    "pydantic factory": (
        "class C(pydantic.BaseModel):\n x: float = pydantic.Field(default_factory=lambda: @)",
        "C().x",
    ),
    "pydantic validator": (VALIDATED, "C(x=0.5, y=0).x"),
    "pydantic dataclass": ("@pydantic.dataclasses.dataclass\nclass C:\n x: float = @", "C().x"),
    "dataclass": ("@dataclasses.dataclass(slots=True)\nclass C:\n x: float = @", "C().x"),
    "dataclass metadata": (
        "@dataclasses.dataclass\nclass C:\n x: float = dataclasses.field(metadata={'x': @})",
        "dataclasses.fields(C)[0].metadata['x']",
    ),
    "made by a library": ("C = dataclasses.make_dataclass('C', [('x', float, @)])", "C().x"),
    "named tuple": ("class C(typing.NamedTuple):\n x: float = @", "C().x"),
    "closure": ("f = (lambda x: lambda: x)(@)", "f()"),
    "slot that pickle leaves out": (HIDDEN, "c.x"),
    "partial": ("f = functools.update_wrapper(functools.partial(min, @), min)", "f(1)"),
    "enum": ("class E(enum.Enum):\n X = [@]", "E.X.value[0]"),
    "metaclass": ("class M(type):\n x = @\nclass C(metaclass=M): pass", "C.x"),
    "module": ("m = types.ModuleType('m')\nm.__getattr__ = {'x': @}.get", "m.x"),
    "pattern": ("p = re.compile('@')", "float(p.pattern)"),
    "memory view": ("v = memoryview(b'@')", "float(bytes(v))"),
    "masked array": ("a = np.ma.array([@], mask=True)", "a.data[0]"),
    "npz": ("np.savez('w.npz', x=@)\nW = np.load('w.npz')", "W['x']"),
    "lock": ("held = threading.Lock(), @", "held[1]"),
    "a namesake of an attribute": ("x = @\neye = (n for n in ())", "x"),
}


def in_a_notebook(cell, share, value):
    space = {"__name__": "__main__"}
    exec(NOTEBOOK.format(cell=re.sub(r"@(?![a-z])", str(value), cell), share=share), space)
    return space["Mine"]


@pytest.mark.filterwarnings("error:.*cannot be keyed")
@pytest.mark.parametrize("name", CELLS)
def test_a_notebook_s_key_follows_each_value_that_its_scheme_reads(tmp_path, monkeypatch, name):
    monkeypatch.chdir(tmp_path)
    keys = []
    for value in (0.25, 0.5):
        scheme = in_a_notebook(*CELLS[name], value)
        assert share_used(scheme, tmp_path) == [value]
        keys.append(key_of(scheme))
    assert key_of(in_a_notebook(*CELLS[name], 0.25)) == keys[0]


@pytest.mark.parametrize(
    ("cell", "share", "culprit"),
    [
        ("np.array(@).tofile('w')\nf = open('w', 'rb')", "f.seek(0) + np.fromfile(f)[0]", "`f`"),
        ("import h5py\nW = h5py.File('@.h5', 'w')\nW['x'] = @", "W['x'][()]", "`W`"),
        ("import weakref\nkept = np.array(@)\nr = weakref.ref(kept)", "r()", "`r`"),
        ("x = @", "globals()['x']", "`design`"),
    ],
)
def test_what_cannot_be_keyed_is_computed_afresh(tmp_path, monkeypatch, cell, share, culprit):
    monkeypatch.chdir(tmp_path)
    for value in (0.25, 0.5):
        with pytest.warns(UserWarning, match=f"Mine is computed afresh.*{culprit} cannot be keyed"):
            assert share_used(in_a_notebook(cell, share, value), tmp_path) == [value]


@pytest.mark.slow
@pytest.mark.filterwarnings("error:.*cannot be keyed")
def test_a_torch_module_is_keyed_by_its_weights(tmp_path):
    pytest.importorskip("torch")
    cell = "import torch\nnet = torch.nn.Linear(1, 1, bias=False)\nnet.weight.data.fill_(@)"
    schemes = [in_a_notebook(cell, "net(torch.ones(1)).item()", x) for x in (0.25, 0.5, 0.25)]
    assert [share_used(scheme, tmp_path) for scheme in schemes] == [[0.25], [0.5], [0.25]]
    assert key_of(schemes[0]) == key_of(schemes[2])


def test_an_open_npz_file_travels_to_workers(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (curve,) = curves_from_keywords(RUN | {"scheme": in_a_notebook(*CELLS["npz"], 0.25)})
    assert computed_elsewhere(pickle.dumps(curve)) == 0.25


@pytest.mark.parametrize(
    ("libraries", "message"),
    [
        ("numpy", r"write `libraries` as a tuple, \('numpy',\)"),
        ((np,), "in the class Mine, .*libraries"),
        (("yaml",), "no package `yaml` is installed"),
    ],
)
def test_libraries_are_the_names_of_installed_packages(libraries, message):
    scheme = in_a_notebook("", "1", 0)
    scheme.libraries = ("NumPy", "pyyaml")
    assert curves_from_keywords({"scheme": scheme})[0].scheme.libraries == scheme.libraries
    scheme.libraries = libraries
    with pytest.raises(relaysim.ConfigError, match=message):
        key_of(scheme)
