"""Matplotlib, set up to draw many small panels cheaply. It is loaded with the first figure."""

import gc
import uuid
import warnings
from pathlib import Path
from typing import Any

import matplotlib
import numpy as np
from matplotlib.axes import Axes
from matplotlib.axis import Axis, XAxis, YAxis
from matplotlib.backends.backend_agg import FigureCanvasAgg, RendererAgg
from matplotlib.collections import QuadMesh
from matplotlib.figure import Figure
from matplotlib.font_manager import FontEntry, fontManager
from matplotlib.projections import register_projection
from matplotlib.transforms import Affine2D, Bbox, ScaledTranslation
from PIL import Image

_DPI = 200
_LETTERS = "".join(map(chr, range(32, 127))) + "−±×≤≥µρ"

matplotlib.rcParams.update(
    {
        "font.family": ["iessflow", "DejaVu Sans"],
        "text.hinting": "no_hinting",  # as in the PDF
        "font.size": 7.5,
        "axes.titlesize": 8,
        "axes.titley": 1.0,  # else each drawing measures all ticks to place the title
        "axes.formatter.limits": (-99, 99),  # plain numbers, with no factor under the title
        "axes.formatter.useoffset": False,
        "axes.spines.top": False,
        "axes.spines.right": False,
        "axes.linewidth": 0.6,
        "lines.linewidth": 1.1,
        "xtick.labelsize": 6.5,
        "ytick.labelsize": 6.5,
        "legend.fontsize": 6.5,
        "legend.frameon": False,
        "figure.titlesize": 9,
        "pdf.fonttype": 42,
        "text.parse_math": False,  # a user's $ is a dollar sign
    }
)


def _add_font(name: str, weight: int) -> None:
    """DejaVu's common letters, kept in Matplotlib's cache.

    Each PDF embeds the letters that it uses, and cutting them from the whole font takes longer
    than drawing.
    """
    path = Path(matplotlib.get_cachedir()) / f"iessflow-1-{name}.ttf"
    if not path.exists():
        from fontTools import subset

        options = subset.Options(legacy_kern=True, hinting=False, notdef_outline=True)
        options.drop_tables += ["FFTM", "GDEF", "GPOS", "GSUB", "MATH"]
        cutter = subset.Subsetter(options)
        partial = path.with_suffix(f".{uuid.uuid4()}")  # jobs may do this at the same time
        cutter.populate(text=_LETTERS)
        with subset.load_font(
            f"{matplotlib.get_data_path()}/fonts/ttf/{name}.ttf", options
        ) as font:
            cutter.subset(font)
            font.save(partial)
        partial.replace(path)
    fontManager.ttflist.append(
        FontEntry(str(path), name="iessflow", weight=weight, size="scalable")
    )


class _Frugal(Axis):
    """Matplotlib makes, places and measures ticks anew at every turn: most of a panel's cost."""

    # Each is the state of the axis at the last call, and what that call returned.
    _placed: tuple[Any, Any] = (None, None)
    _measured: tuple[Any, Any] = (None, None)

    def reset_ticks(self) -> None:
        vars(self).update(majorTicks=[], minorTicks=[])

    def _update_ticks(self) -> Any:
        key = (*self.get_view_interval(), self.major.locator, self.major.formatter)
        if key != self._placed[0]:
            self._placed = key, super()._update_ticks()  # type: ignore[misc]
        return self._placed[1]

    def _get_ticklabel_bboxes(self, ticks: Any, *renderer: Any) -> Any:
        key = (self._placed[0], self.axes.bbox.bounds)
        if key != self._measured[0]:
            self._measured = key, super()._get_ticklabel_bboxes(ticks, *renderer)  # type: ignore[misc]
        return self._measured[1]

    def get_tightbbox(self, *renderer: Any, **options: Any) -> Any:
        """Also pins the label where it now is, so that drawing has nothing to measure."""
        box = super().get_tightbbox(*renderer, **options)
        if box and self.label.get_text():
            edge = int(self.get_label_position() in ("top", "right"))
            anchor = (0.5, edge) if isinstance(self, XAxis) else (edge, 0.5)
            axes = self.axes
            now = self.label.get_transform().transform(self.label.get_position())
            x, y = (now - axes.transAxes.transform(anchor)) / axes.figure.dpi
            shift = ScaledTranslation(x, y, axes.figure.dpi_scale_trans)
            self.set_label_coords(anchor[0], anchor[1], axes.transAxes + shift)
        return box

    def draw(self, renderer: Any) -> None:
        if not self.get_visible():
            return
        for tick in self._update_ticks():
            tick.draw(renderer)
        self.label.draw(renderer)


class _Across(_Frugal, XAxis): ...


class _Up(_Frugal, YAxis): ...


class _Panel(Axes):
    """Axes with frugal ticks, which measure their margins once."""

    _margins: Any = None

    def _init_axis(self) -> None:
        self.xaxis, self.yaxis = _Across(self, clear=False), _Up(self, clear=False)
        for side, spine in self.spines.items():
            spine.register_axis(self.yaxis if side in ("left", "right") else self.xaxis)
            spine.set_in_layout(False)

    def get_tightbbox(self, *renderer: Any, **options: Any) -> Any:
        """The layout asks twice, and only a legend's reach changes with the panel's size."""
        if self._margins is None or self.get_legend() or getattr(self, "_axes_locator", None):
            box: Any = super().get_tightbbox(*renderer, **options)
            self._margins = box.get_points() - self.bbox.get_points()
            return box
        self.apply_aspect()
        return Bbox(self.bbox.get_points() + self._margins)


class Mesh(QuadMesh):
    """Pixels in a PDF. `rasterized` would paint a whole page for each mesh, and keep them all."""

    def draw(self, renderer: Any) -> None:
        panel: Any = self.axes
        if isinstance(renderer, RendererAgg):
            self.set_transform(panel.transData)
            return super().draw(renderer)
        box, zoom = panel.bbox, renderer.get_image_magnification()
        picture = RendererAgg(round(box.width * zoom), round(box.height * zoom), 72 * zoom)
        self.set_transform(panel.transData + Affine2D().translate(*-box.p0).scale(zoom))
        super().draw(picture)
        renderer.draw_image(renderer.new_gc(), *box.p0, np.asarray(picture.buffer_rgba())[::-1])


_add_font("DejaVuSans", 400)
_add_font("DejaVuSans-Bold", 700)
register_projection(_Panel)  # in place of the usual axes, for colour bars and twins too
gc.freeze()  # the libraries, which `blank` would else walk each time


def blank(width: float, height: float) -> Figure:
    """An empty figure that lays itself out, of a size in inches."""
    gc.collect()  # earlier figures are cycles that hold some 35 MB each
    return FigureCanvasAgg(Figure((width, height), _DPI, layout="constrained")).figure


def save(figure: Any, png: Path, pdf: Path) -> None:
    """Laid out once and drawn once for each file; `savefig` alone would do both twice."""
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing from font")  # a user's own script
        figure.get_layout_engine().execute(figure)
        figure.set_layout_engine(None)
        figure.canvas.draw()
        image = Image.frombuffer(
            "RGBA", figure.canvas.get_width_height(), figure.canvas.buffer_rgba()
        )
        image.convert("RGB").save(png, dpi=(_DPI, _DPI), compress_level=3)
        figure.savefig(pdf, dpi=300, metadata={"CreationDate": None})
