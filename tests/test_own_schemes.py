"""A user's own scheme: how it is found, checked and traced."""

from dataclasses import replace

import numpy as np
import pytest

import relaysim
from relaysim import parts
from relaysim.schemes.builtin.sr import SwitchedRelaying
from tests.support import ROOT

STARTER = f"{ROOT}/config/starter/my_scheme.py:MyScheme"
RUN = {"snr_db": [10, 20], "realizations": 300}


class Amplify(relaysim.Scheme):
    class Options(relaysim.Options):
        boost: float = 1.0
        taps: list[int] = [1]  # noqa: RUF012

    def design(self, batch, noise):
        P = parts.equal_power(batch.link)
        W = parts.adjoint(batch.h1 @ P @ batch.h2)
        W, gain = parts.at_full_power(W, parts.relay_covariance(batch, P), batch.link, noise)
        return relaysim.Design(precoder=P, relay=self.options.boost * W, user_gain=gain)


def spoilt(change):
    class Spoilt(Amplify):
        def design(self, batch, noise):
            return change(super().design(batch, noise), batch)

    return Spoilt


def along_the_block(batch):
    """Return a precoder of the permitted norm that sends more, by leaning towards the symbols."""
    return parts.scaled_to(batch.link.bs_power, batch.symbols @ parts.adjoint(batch.symbols))


def test_options_are_validated_swept_and_become_coordinates():
    found = relaysim.simulate(scheme=[STARTER, "svd_zf"], options={"loading": ["1e-1", 1]}, **RUN)
    assert found.curve.values.tolist() == [
        "MyScheme, loading = 0.1",
        "MyScheme, loading = 1",
        "SVD-ZF",
    ]
    cube = relaysim.unstack(found)
    assert cube.ser.sel(scheme="my_scheme.py:MyScheme", loading=1, snr_db=20) == found.ser[1, 1]
    assert (cube.ser.sel(scheme="svd_zf", snr_db=20) == found.ser.values[2, 1]).all()
    with pytest.raises(relaysim.ConfigError, match="`loading`: it must be greater than 0"):
        relaysim.simulate(scheme=STARTER, options={"loading": 0})
    with pytest.raises(relaysim.ConfigError, match="Did you mean `loading`"):
        relaysim.simulate(scheme=STARTER, options={"loadin": 1})


def test_an_object_keeps_its_options_and_a_list_option_is_not_swept():
    given = relaysim.simulate(scheme=Amplify(boost=0.5), options={"taps": [1, 2]}, **RUN)
    assert (given.boost.item(), given.taps.item()) == (0.5, "[1, 2]")
    assert given.relay_power_used.values == pytest.approx(6 / 4, rel=0.1)


def test_an_edit_to_the_file_or_to_a_module_beside_it_is_recomputed(tmp_path):
    source = (ROOT / "config" / "starter" / "my_scheme.py").read_text()
    source = source.replace("import relaysim\n", "import relaysim, knob\n").replace(
        "load = ", "load = knob.X * "
    )
    results = []
    for text, value in (
        (source, 1),
        (source, 50),
        (source.replace("knob.X", "2"), 50),
        (source, 1),
    ):
        (tmp_path / "mine.py").write_text(text)
        (tmp_path / "knob.py").write_text(f"X = {value}")
        found = relaysim.simulate(
            scheme=f"{tmp_path}/mine.py:MyScheme", cache=tmp_path / "cache", **RUN
        )
        results.append(found.mse.values[0, 0])
    assert len(set(results)) == 3
    assert results[0] == results[3]


def test_a_notebook_s_redefined_class_is_recomputed(tmp_path):
    def scaled(factor):
        return spoilt(lambda design, _: replace(design, relay=factor * design.relay))

    first, second = (relaysim.simulate(scheme=scaled(x), cache=tmp_path, **RUN) for x in (1, 0.5))
    assert second.relay_power_used.values == pytest.approx(first.relay_power_used.values / 4)


def test_an_entry_point(tmp_path, monkeypatch):
    (tmp_path / "lab_schemes.py").write_text(
        (ROOT / "config" / "starter" / "my_scheme.py").read_text()
    )
    info = tmp_path / "lab-1.dist-info"
    info.mkdir()
    (info / "METADATA").write_text("Metadata-Version: 2.1\nName: lab\nVersion: 1\n")
    (info / "entry_points.txt").write_text("[relaysim.schemes]\nlab = lab_schemes:MyScheme\n")
    monkeypatch.syspath_prepend(tmp_path)
    assert np.array_equal(*relaysim.simulate(scheme=["lab", STARTER], **RUN).group_sums.values)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (lambda d, _: replace(d, relay=d.relay[:, :5]), r"`relay` has shape .* \[N, Nr, Nr\]"),
        (lambda d, _: replace(d, relay=d.relay * np.nan), "`relay` holds NaN"),
        (lambda d, _: replace(d, precoder=None), "exactly one of"),
        (lambda d, _: (d.precoder, d.relay), "returned tuple"),
        (lambda d, _: replace(d, relay=1.01 * d.relay), "breaks the relay power limit at 10 dB"),
        (lambda d, _: replace(d, precoder=1.01 * d.precoder), "breaks the BS power limit"),
        (
            lambda d, b: replace(d, precoder=None, signal=1.01 * b.symbols),
            "breaks the BS power limit",
        ),
        (lambda d, b: replace(d, precoder=along_the_block(b)), "breaks the BS power limit"),
        (lambda d, _: 1 / 0, r"(?s)Traceback.*1 / 0.*ZeroDivisionError"),
        (lambda d, b: b.h1.fill(0), "(?s)read-only"),
    ],
)
def test_faults_are_reported_with_the_scheme_s_name(change, message):
    with pytest.raises(relaysim.SchemeError, match=r"Scheme Spoilt \(curve 'Mine'\)") as error:
        relaysim.simulate(scheme=spoilt(change), label="Mine", **RUN)
    assert error.match(message)


def test_a_power_limit_on_the_mean_allows_single_blocks_to_exceed_it():
    def uneven(design, batch):
        share = np.abs(batch.h2[:, :1, :1])  # its square has mean 0.998
        return replace(design, relay=share * design.relay)

    assert relaysim.simulate(scheme=spoilt(uneven), seed=range(10), **RUN).sizes["curve"] == 10


def test_a_nonlinear_scheme_has_no_sinr_metrics():
    nonlinear = spoilt(lambda design, batch: replace(design, precoder=None, signal=batch.symbols))
    found = relaysim.simulate(scheme=[Amplify, nonlinear], **RUN)
    assert np.array_equal(*found.symbol_errors.values)
    assert np.isnan(found[["sum_rate", "outage", "outage_high"]].isel(curve=1).to_array()).all()


class Borrowed(relaysim.SwitchedScheme):
    def propose(self, entries, noise):
        return parts.iterative_design(entries, noise)


def test_a_switched_scheme_gets_our_codebook_selection_and_side_information():
    found = relaysim.simulate(
        scheme=[Borrowed, "sr"],
        index_bits=3,
        gain_bits=2,
        side_info_error=1,
        snr_db=40,
        realizations=1000,
    )
    assert np.array_equal(*found.symbol_errors.values)
    assert (found.ser > 0.7).all()  # every index arrives wrong


def test_a_switched_scheme_is_warned_of_what_selection_overspends():
    with pytest.warns(UserWarning, match="'Borrowed' uses more than the BS's power"):
        relaysim.simulate(scheme=Borrowed, snr_db=5, realizations=500, gain_bits=None)


def test_a_subclass_s_design_replaces_the_kernel_of_its_parent():
    class Quieter(SwitchedRelaying):
        def propose(self, entries, noise):
            proposal = super().propose(entries, noise)
            return replace(proposal, relay_gain=proposal.relay_gain / 2)

    ours, theirs = relaysim.simulate(
        scheme=[Quieter, "sr"], index_bits=0, **RUN
    ).relay_power_used.values
    assert ours == pytest.approx(theirs / 4)


def test_a_trace_is_the_realization_that_simulate_counts():
    settings = {"snr_db": 12, "side_info_error": 0.3, "index_bits": 3}
    found = relaysim.simulate(realizations=6, **settings)
    blocks = [relaysim.trace(realization=n, **settings) for n in range(6)]
    counted = found.group_sums.sel(tally="symbol_errors").values[0, 0, :6]
    assert [block.errors.sum() for block in blocks] == counted.tolist()
    assert any(block.index_sent != block.index_received for block in blocks)
    for block in blocks:
        assert block.index_sent == block.costs.argmin()
        assert block.relay == pytest.approx(
            block.gain_received * parts.random_codebook(6, 8)[block.index_received]
        )
        assert block.relay_output == pytest.approx(block.relay @ block.relay_input)
        assert np.array_equal(block.errors, block.decisions != block.symbols)
