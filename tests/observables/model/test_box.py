"""A box keeps all but its side when it is cut or scaled, and has its own key in caches."""

import numpy as np

from observables.model.inputs import BoxGeometry, box_words, parse_shape


def test_a_box_is_cut_and_scaled():
    boxes = BoxGeometry(np.array([10.0, 20.0]))
    assert boxes.at(1) == boxes.at(0).scaled(2) == boxes.with_side(20.0)
    assert boxes.at(1).arguments == {"L": 20.0}


def test_only_equal_boxes_share_a_key():
    boxes = BoxGeometry(np.array([10.0, 20.0]))
    assert len({boxes.key, boxes.scaled(1).key, boxes.scaled(2).key}) == 2
    assert len({boxes.key, *(BoxGeometry(boxes.L, *rest).key for rest in [((1, 1, 2),), (None, 2), (None, 3)])}) == 4


def test_variants_of_ensembles_keep_their_shapes():
    boxes = BoxGeometry(np.array([[10.0, 20.0], [11.0, 21.0]]), np.array([(1, 1, 1), (2, 0.5, 1)]), np.array([2, 3]))
    second = boxes.scaled(2).at((..., 1))
    assert second.shape.tolist() == [[2, 0.5, 1]] * 2 and second.T_over_L.tolist() == [3, 3]
    assert second.shortest.tolist() == [20, 21] and boxes.at(1).shortest.tolist() == [11, 10.5]


def test_a_box_is_read_and_worded():
    assert parse_shape("1x1x2") == parse_shape("1, 1, 2") == (1, 1, 2)
    assert box_words(parse_shape("1×1.5×inf"), 2) == "L × 1.5L × ∞, T = 2L"
    assert box_words(None, np.inf) == "L × L × L"
