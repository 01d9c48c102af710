from types import SimpleNamespace

import pytest

from u2g_secure_ros.bridges.px4.dds_estimator import NorthEvidence
from u2g_secure_ros.bridges.px4.link import Heading


def flags(names):
    return SimpleNamespace(
        **{"cs_yaw_align": False, "cs_ev_yaw": False} | {f"cs_{name}": True for name in names.split()}
    )


@pytest.mark.parametrize(
    ("history", "evidence"),
    [
        (["", "yaw_align"], [False, True]),  # a compass
        (["ev_yaw"], [False]),  # vision that admits to a frame of its own
        (["", "yaw_align ev_yaw", "yaw_align"], [False, None, None]),  # vision that says NED, and then drops out
        (["yaw_align ev_yaw"], [False]),
        (["yaw_align ev_yaw gnss_pos", "yaw_align ev_yaw", "ev_yaw"], [True, None, False]),  # from outdoors to indoors
        (["yaw_align ev_yaw gps"], [True]),
    ],
)
def test_vision_alone_is_no_evidence_of_north(history, evidence):
    north = NorthEvidence()
    assert [north.estimator_flags(flags(names))[0].points_north for names in history] == evidence


def test_the_local_position_counts_only_where_no_flags_come():
    north, position = NorthEvidence(), SimpleNamespace(heading_good_for_control=True, xy_global=False)
    assert [north.local_position(position, now_s) for now_s in (10, 14, 16)] == [[], [], [Heading(True)]]
    north.estimator_flags(flags("ev_yaw"))
    assert north.local_position(position, 17) == []
