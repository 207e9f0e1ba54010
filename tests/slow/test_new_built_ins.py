"""A built-in is one new file in the source, as docs/architecture.md says."""

import re
import shutil

import pytest

from tests.support import ROOT, run

pytestmark = pytest.mark.slow

SR = "scheme='sr', codebook='random', index_bits=1"
RULE = """\
from relaysim.schemes.selection import Rule
class Base(Rule):
    def cost(self, entries, proposal, noise):
        return self.sign * proposal.relay_gain
class Least(Base):
    sign = 1
"""
CHANNEL = """\
from relaysim.signalling.channel import SignallingChannel
class Odd(SignallingChannel):
    def bit_error(self, snr_db):
        return self.settings.lloyd_iterations / 100
"""


@pytest.fixture
def mean_with(tmp_path):
    shutil.copytree(ROOT / "src" / "relaysim", tmp_path / "relaysim")

    def mean(file, text, keywords, of="found.ser"):
        (tmp_path / "relaysim" / file).write_text(text)
        code = (
            "import relaysim\ntry:\n"
            f"    found = relaysim.simulate(snr_db=10, realizations=200, {keywords})\n"
            f"    print(({of}).item())\n"
            "except Exception as error:\n    print(error)"
        )
        return run("python", "-c", code, cwd=tmp_path).strip()

    return mean


def test_the_node_of_the_manual_takes_one_slot(mean_with):
    page = (ROOT / "docs" / "architecture.md").read_text()
    (node,) = re.findall(r"```python\n(.*?)```", page, re.DOTALL)
    keywords = "scheme='svd_rzf', node='full_duplex', metrics=['sum_rate', 'spectral_efficiency']"
    ratio = "found.spectral_efficiency / found.sum_rate"
    assert float(mean_with("link/nodes/full_duplex.py", node, keywords, ratio)) == pytest.approx(1)


def test_a_file_may_hold_bases_but_not_two_built_ins(mean_with):
    file, keywords = "schemes/rules/least.py", f"{SR}, selection='least'"
    usual = mean_with(file, "broken = True", SR)
    assert float(mean_with(file, RULE, keywords)) > float(usual)
    two = RULE + "class Most(Base):\n    sign = -1\n"
    assert "least.py must define one subclass of Rule, and has 2" in mean_with(file, two, keywords)


def test_a_signalling_channel_sees_only_the_settings_that_key_its_results(mean_with):
    file = "signalling/channels/odd.py"
    keywords = f"{SR}, side_info_channel='odd', lloyd_iterations=10"
    assert "no attribute 'lloyd_iterations'" in mean_with(file, CHANNEL, keywords)
    declared = CHANNEL + "    uses_settings = ('lloyd_iterations',)\n"
    same = mean_with(file, declared, f"{SR}, side_info_error=0.1")
    assert float(mean_with(file, declared, keywords)) == float(same)
