"""The channels of 3GPP TR 38.901, as Sionna draws them."""

from math import ceil
from typing import Annotated, Any, Literal

import numpy as np
from pydantic import Field

from relaysim.channels.base import ChannelModel, Channels
from relaysim.common.algebra import Array
from relaysim.common.streams import Random
from relaysim.config.values import Word
from relaysim.link.system import Link
from relaysim.plugins import base
from relaysim.plugins.sionna_extra import PACKAGES, require_sionna, using_sionna

Profile = Annotated[Literal["cdl_a", "cdl_b", "cdl_c", "cdl_d", "cdl_e", "umi"], Word]

_ON_CPU = {"precision": "single", "device": "cpu"}
_SPEC_VERSION = "19.2"  # of the tables, whatever Sionna's default becomes
_MOST_ELEMENTS = 4096  # in one call, each with some 500 rays
_SECTOR = np.pi / 3  # receivers lie within this angle of the sender's broadside


class Tr38901(ChannelModel):
    """3GPP's CDL and UMi fading, at several subcarriers of each drop. It needs Sionna.

    Elements are isotropic and vertically polarised, and there is no path loss or shadowing, so an
    element's mean power is 1 and the config's gains set the geometry.
    """

    label = "TR 38.901"
    libraries = PACKAGES
    drop_microseconds = 7000.0

    class Options(base.Options):
        """The model's settings."""

        profile: Profile = "cdl_c"
        """`cdl_a` to `cdl_e`, or `umi`, for every link."""
        hop1_profile: Profile | None = None
        """That of the first hop alone."""
        hop2_profile: Profile | None = None
        """That of the second hop alone."""
        direct_profile: Profile | None = None
        """That of the direct link alone."""
        carrier_frequency: float = Field(3.5e9, ge=0.5e9, le=100e9)
        """In Hz."""
        delay_spread: float = Field(100e-9, gt=0, le=1e-5)
        """In seconds, for CDL. UMi draws its own."""
        bs_rows: int = Field(1, ge=1)
        """The rows of the BS's planar array; 1 is a horizontal line."""
        relay_rows: int = Field(1, ge=1)
        """Those of the relay's."""
        antenna_spacing: float = Field(0.5, gt=0, le=100)
        """In wavelengths."""
        subcarriers: int = Field(10, ge=1, le=100)
        """The blocks of each drop, each on its own subcarrier. It must divide 100."""
        subcarrier_spacing: float = Field(1e6, gt=0, le=1e9)
        """Between those subcarriers, in Hz."""

    def blocks_per_drop(self) -> int:
        """Return the subcarriers."""
        return int(self.options.subcarriers)

    def check_link(self, link: Link, /) -> None:
        """Refuse arrays that have no such layout, and statistics that the profile would ignore."""
        for node, antennas in (("bs", link.bs_antennas), ("relay", link.relay_antennas)):
            if antennas % (rows := getattr(self.options, f"{node}_rows")):
                raise ValueError(f"{node}_rows is {rows}; it must divide the {antennas} antennas")
        for hop in link.hops.values():
            matrices = hop.tx_correlation, hop.rx_correlation
            if hop.rician_k or any(np.count_nonzero(matrix) > len(matrix) for matrix in matrices):
                raise ValueError(
                    "tr38901 has its own correlation and line of sight. Remove the settings for "
                    "those, and choose a `profile` and an `antenna_spacing`."
                )
        require_sionna("tr38901", "channel_model")

    def draw(self, link: Link, count: int, rng: Random, /) -> Channels:
        """Draw each link on its own. The subcarriers of a drop are consecutive blocks."""
        o = self.options
        bs = o.bs_rows, link.bs_antennas // o.bs_rows
        relay = o.relay_rows, link.relay_antennas // o.relay_rows

        def hop(name: str, sender: tuple[int, int], receiver: tuple[int, int], nodes: int) -> Array:
            profile, drops = getattr(o, f"{name}_profile") or o.profile, count // o.subcarriers
            return self._responses(profile, sender, receiver, nodes, drops, rng.stream(name))

        user, users = (1, link.hop2.antennas), link.users // link.hop2.antennas
        h0 = hop("direct", bs, user, users) if link.hop0 else None
        return Channels(hop("hop1", bs, relay, 1), hop("hop2", relay, user, users), h0=h0)

    def _responses(
        self,
        profile: str,
        sender: tuple[int, int],
        receiver: tuple[int, int],
        nodes: int,
        drops: int,
        rng: Random,
    ) -> Array:
        """Return H [drops × subcarriers, nodes × their antennas, the sender's antennas]."""
        elements = nodes * int(np.prod([*sender, *receiver]))
        calls = ceil(drops / max(1, _MOST_ELEMENTS // elements))
        offsets = self.options.subcarrier_spacing * np.arange(self.options.subcarriers)
        found = []
        with using_sionna(int(rng.integers(2**62))):
            arrays = self._array(*receiver), self._array(*sender)
            for part in np.array_split(np.arange(drops), calls):
                if profile == "umi":
                    gains, delays = self._umi(arrays, len(part), nodes, rng)
                else:
                    gains, delays = self._cdl(profile, arrays, len(part) * nodes, rng)
                gains = gains.numpy().reshape(
                    len(part), nodes, np.prod(receiver), np.prod(sender), -1
                )
                delays = delays.numpy().reshape(len(part), nodes, -1, 1)
                turns = np.exp(-2j * np.pi * delays.astype(float) * offsets)
                found.append(np.einsum("dnrtp,dnps->dsnrt", gains, turns))
        return np.concatenate(found).reshape(drops * len(offsets), -1, np.prod(sender))

    def _array(self, rows: int, columns: int) -> Any:
        from sionna.phy.channel.tr38901 import PanelArray

        spacing = self.options.antenna_spacing
        return PanelArray(
            *(rows, columns, "single", "V", "omni", self.options.carrier_frequency),
            element_vertical_spacing=spacing,
            element_horizontal_spacing=spacing,
            **_ON_CPU,
        )

    def _cdl(self, profile: str, arrays: tuple[Any, Any], links: int, rng: Random) -> Any:
        """A profile's angles are fixed, so each link is turned: users would else all look alike."""
        from sionna.phy.channel.tr38901 import CDL

        o = self.options
        model = CDL(
            *(profile[-1].upper(), o.delay_spread, o.carrier_frequency, *arrays, "downlink"),
            ut_orientation=_upright(rng.uniform(-np.pi, np.pi, links)),
            bs_orientation=_upright(rng.uniform(-_SECTOR, _SECTOR, links)),
            spec_version=_SPEC_VERSION,
            **_ON_CPU,
        )
        return model(links, 1, 1.0)

    def _umi(self, arrays: tuple[Any, Any], drops: int, nodes: int, rng: Random) -> Any:
        """The sender serves one sector of a cell, in which the receivers stand outdoors."""
        from sionna.phy.channel import gen_single_sector_topology
        from sionna.phy.channel.tr38901 import UMi

        model = UMi(
            *(self.options.carrier_frequency, "low", *arrays, "downlink"),
            enable_pathloss=False,
            enable_shadow_fading=False,
            spec_version=_SPEC_VERSION,
            **_ON_CPU,
        )
        places, site, _, facing, speeds, indoors = gen_single_sector_topology(
            drops, nodes, "umi", indoor_probability=0.0, **_ON_CPU
        )
        bearings = _upright(rng.uniform(-np.pi, np.pi, (drops, nodes)))
        model.set_topology(
            places, site, bearings, _upright(facing[..., 0].numpy()), speeds, indoors
        )
        return model(1, 1.0)


def _upright(bearings: Array) -> Any:
    """Return orientations [..., 3] without tilt or slant, which would cross the polarisations."""
    import torch

    return torch.tensor(bearings[..., None] * [1, 0, 0], dtype=torch.float32)
