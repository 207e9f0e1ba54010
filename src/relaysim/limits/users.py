"""Users, antennas and streams that do not go together."""

from relaysim.common.errors import BadValue
from relaysim.config.settings import Settings

_MOST_CORRELATED = 256


def check_users(s: Settings) -> None:
    """Refuse them."""
    if s.streams > s.user_antennas:
        message = f"{s.streams} streams need as many `user_antennas`, not {s.user_antennas}."
        raise BadValue(message, "streams")
    if s.all_users < s.users:
        raise BadValue(
            f"{s.users} `users` cannot be picked from {s.user_pool}. Raise this, or lower those.",
            "user_pool",
        )
    for key, noun in (("user_gains_db", "gain"), ("user_weights", "weight")):
        if (values := getattr(s, key)) and len(values) != s.all_users:
            raise BadValue(
                f"{s.all_users} users need a {noun} each, but it has {len(values)}. To sweep, "
                "write a list of lists.",
                key,
            )
    if s.user_weights and not any(s.user_weights):
        raise BadValue("at least one weight must be above 0", "user_weights")
    if s.hop2_rx_correlation and s.all_user_antennas > _MOST_CORRELATED:
        message = f"at most {_MOST_CORRELATED} antennas can be correlated. Lower `user_pool`."
        raise BadValue(message, "hop2_rx_correlation")
    sizes = {s.all_user_antennas} | ({s.user_antennas} - {1})
    if isinstance(matrix := s.hop2_rx_correlation, tuple) and len(matrix) not in sizes:
        needed = " or ".join(map(str, sorted(sizes)))
        message = f"the matrix has {len(matrix)} rows, but the users' antennas call for {needed}."
        raise BadValue(message, "hop2_rx_correlation")
