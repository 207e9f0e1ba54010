"""The block diagram of switched relaying, which stands for the paper's Figure 1."""

from matplotlib.figure import Figure
from matplotlib.patches import Rectangle

from relaysim.report.drawing import PAGE

_SELECT = "Select the entry $l$ with the\nleast $\\Vert B - \\beta_l G_l P_l B\\Vert^2$"
_DESIGN = "Design $P_l$ and $\\beta_l$ for every\nentry, from $\\hat H_1$ and $\\hat H_2$"
# Each box by its centre, width and text. The top row carries the signal.
_BOXES = {
    "precode": (17, 27, 14, "Precode\n$X = P_l B$"),
    "hop1": (38, 27, 11, "First hop\n$H_1$, $N_1$"),
    "relay": (58, 27, 16, "Amplify and rotate\n$W = \\beta\\, T_l$"),
    "hop2": (77, 27, 11, "Second hop\n$H_2$, $N_2$"),
    "users": (93, 27, 11, "$K$ users\ndecide on $Y$"),
    "select": (17, 15.5, 22, _SELECT),
    "signal": (38, 15.5, 11, "Signalling\n$B + C$ bits"),
    "look up": (58, 15.5, 16, "Look up $T_l$\nand the gain $\\beta$"),
    "design": (17, 4, 22, _DESIGN),
    "codebook": (38, 4, 11, "Codebook\n$T_1, \\ldots, T_{2^B}$"),
}
_ARROWS = (
    ("precode", "hop1"),
    ("hop1", "relay"),
    ("relay", "hop2"),
    ("hop2", "users"),
    ("design", "select"),
    ("select", "precode"),
    ("select", "signal"),
    ("signal", "look up"),
    ("look up", "relay"),
    ("codebook", "design"),
)
_HEIGHT = 7.0


def block_diagram() -> Figure:
    """Return the diagram. Call it under `house_style`."""
    figure = Figure((PAGE, 2.6))
    ax = figure.add_axes((0, 0, 1, 1), xlim=(-1, 100), ylim=(-2, 37))
    ax.set_axis_off()
    for left, bottom, width, name in ((4.5, -1, 25, "Base station"), (48.5, 10.5, 19, "Relay")):
        ax.add_patch(Rectangle((left, bottom), width, 36 - bottom, facecolor="0.93"))
        ax.text(left + width / 2, 33.2, name, ha="center", va="center", weight="bold")
    for x, y, width, text in _BOXES.values():
        corner = x - width / 2, y - _HEIGHT / 2
        ax.add_patch(Rectangle(corner, width, _HEIGHT, fc="white", ec="black"))
        ax.text(x, y, text, ha="center", va="center", fontsize=8.5)

    def arrow(start: tuple[float, float], end: tuple[float, float], route: str = "arc3") -> None:
        style = {"arrowstyle": "-|>", "color": "black", "lw": 0.7, "shrinkA": 0, "shrinkB": 0}
        ax.annotate("", end, start, arrowprops=style | {"connectionstyle": route})

    for source, target in _ARROWS:
        (x, y, width, _), (u, v, other, _) = _BOXES[source], _BOXES[target]
        across, up = (u > x) - (u < x), (v > y) * _HEIGHT / 2
        arrow((x + across * width / 2, y + up), (u - across * other / 2, v - up))
    arrow((43.5, 4), (58, 12), "angle,angleA=0,angleB=90")
    arrow((1.5, 27), (10, 27))
    arrow((3, 27), (6, 15.5), "angle,angleA=90,angleB=0")
    ax.text(0.4, 27, "$B$", ha="center", va="center")
    return figure
