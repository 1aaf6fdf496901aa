"""A box keeps all but its side when it is cut or scaled, and has its own key in caches."""

import numpy as np

from observables.model.inputs import BoxGeometry


def test_a_box_is_cut_and_scaled():
    boxes = BoxGeometry(np.array([10.0, 20.0]))
    assert boxes.at(1) == boxes.at(0).scaled(2) == boxes.with_side(20.0)
    assert boxes.at(1).arguments == {"L": 20.0}


def test_only_equal_boxes_share_a_key():
    boxes = BoxGeometry(np.array([10.0, 20.0]))
    assert len({boxes.key, boxes.scaled(1).key, boxes.scaled(2).key}) == 2
