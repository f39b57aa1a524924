import random
from itertools import pairwise

import pytest
from PySide6.QtCore import QRectF

from mindwire.designer.canvas.routing import Obstacles, Router


def router(rects):
    return Router(Obstacles(rects), Obstacles(rects), [], {})


@pytest.mark.parametrize("seed", range(10))
def test_routes_among_scattered_boxes_join_their_ports_and_touch_no_box(seed):
    chance, cards = random.Random(seed), []
    while len(cards) < 25:
        card = QRectF(chance.uniform(-900, 900), chance.uniform(-600, 600), 160, 100)
        if not any(card.adjusted(-25, -25, 25, 25).intersects(other) for other in cards):
            cards.append(card)
    routes = router([card.getCoords() for card in cards])
    for number in range(12):
        source, target = chance.sample(cards, 2)
        start, end = (source.right(), source.top() + 56), (target.left(), target.top() + 78)
        route = routes.route(str(number), start, end)
        assert (route[0], route[-1]) == (start, end)
        assert route[1][0] > start[0] and route[-2][0] < end[0]
        for (x1, y1), (x2, y2) in pairwise(route):
            assert x1 == x2 or y1 == y2
            line = QRectF(x1, y1, x2 - x1, y2 - y1).normalized().adjusted(-0.1, -0.1, 0.1, 0.1)
            assert not any(line.intersects(card.adjusted(1, 1, -1, -1)) for card in cards)


def test_only_branches_of_one_stream_share_a_line():
    routes = router([])
    first = routes.route("a", (0, 0), (200, 300))
    assert routes.route("a", (0, 0), (200, 400))[1][0] == first[1][0]
    assert abs(routes.route("b", (0, 22), (200, 322))[1][0] - first[1][0]) >= 5


def test_a_covered_port_and_a_very_distant_box_are_still_reached():
    routes = router([(-50, -50, 50, 50)])
    assert routes.route("a", (0, 0), (300, 40))[-1] == (300, 40)
    assert routes.route("b", (1e9, 1e9), (-1e9, 0))[-1] == (-1e9, 0)
