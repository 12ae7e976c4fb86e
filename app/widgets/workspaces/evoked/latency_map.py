"""The shared map, for groups that lie on top of each other."""

import numpy as np
from PySide6.QtGui import QPainter

from ...views import map_clusters as clusters
from ...views.item_map import ItemMap
from ...views.map_frame import draw_axes
from ...views.map_points import MOST_DETAILED, Looks, draw_point, draw_points
from .study import Study

_POINT_SCALE = 0.6
_OTHERS_OPACITY = 0.7


class LatencyMap(ItemMap):
    """Groups differ by their maps, so outlines would cross: only the selected have one."""

    def __init__(self, study: Study) -> None:
        super().__init__(study.session, "Latency and amplitude", study, clusters_first=True)
        self._study = study

    def _draw(self, painter: QPainter, looks: Looks) -> None:
        assert self.items is not None
        assert self._axes is not None
        theme, projection, area = self._session.theme, self._projection(), self._area()
        draw_axes(painter, area, projection.scale, projection.offset, self._axes, theme)
        painter.setClipRect(area)
        chosen, captions = self._study.clusters, []
        for cluster in (each for each in chosen if each in projection.outlines):
            text, colour = clusters.described(self._shapes[cluster], looks, theme)
            clusters.draw_outline(painter, projection.outlines[cluster], colour, hovered=False)
            captions.append((text, projection.outlines[cluster].boundingRect()))
        selection = self._study.selection.items
        ahead = np.isin(self.items.clusters, chosen)
        ahead[list(selection)] = True
        if len(self.items) > MOST_DETAILED:
            draw_points(painter, self.size(), projection.places, looks, ahead, theme)
        else:
            painter.save()
            painter.scale(_POINT_SCALE, _POINT_SCALE)
            for item in np.argsort(ahead, kind="stable").tolist():
                painter.setOpacity(1 if ahead[item] else _OTHERS_OPACITY)
                draw_point(painter, projection.places[item] / _POINT_SCALE, looks, item, theme, 0)
            painter.restore()
        if len(selection) == 1:
            draw_point(painter, projection.places[selection[0]], looks, selection[0], theme, ring=2)
        clusters.draw_captions(painter, captions, projection.places, area, theme)
