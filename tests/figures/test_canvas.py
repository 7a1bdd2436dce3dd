import weakref

import numpy as np
from matplotlib.backends.backend_pdf import RendererPdf

from iessflow.figures import canvas


def test_a_mesh_in_a_pdf_is_a_picture_of_its_panel_alone(tmp_path, monkeypatch):
    drawn = []
    monkeypatch.setattr(RendererPdf, "draw_image", lambda _, gc, *placed: drawn.append(placed))
    figure = canvas.blank(4, 4)
    figure.set_layout_engine(None)
    ax = figure.add_axes((0.5, 0.25, 0.25, 0.5), xlim=(0, 2), ylim=(0, 2))
    lower_left = np.array([[(0, 0), (1, 0)], [(0, 1), (1, 1)]], float)
    ax.add_artist(canvas.Mesh(lower_left, facecolors="red", clip_on=False))
    figure.savefig(tmp_path / "a.pdf", dpi=100)
    ((x, y, upwards),) = drawn
    assert (x, y, upwards.shape) == (144, 72, (200, 100, 4))
    assert (upwards[1:99, 1:49] == (255, 0, 0, 255)).all()
    assert not upwards[101:, :, 3].any()
    assert not upwards[:, 51:, 3].any()


def test_a_saved_figure_is_freed_before_the_next(tmp_path):
    figure = canvas.blank(2, 2)
    figure.subplots().plot([0, 1])
    canvas.save(figure, tmp_path / "a.png", tmp_path / "a.pdf")
    earlier = weakref.ref(figure)
    del figure
    canvas.blank(2, 2)
    assert earlier() is None
