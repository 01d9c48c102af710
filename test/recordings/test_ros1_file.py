"""ROS 1 bags, held against rosbags' own reader."""

import random

import pytest
from rosbags.rosbag1 import Reader, Writer
from rosbags.typesys import Stores, get_typestore

from u2g_secure_ros.recordings.bag import open_bag
from u2g_secure_ros.settings.errors import InputError

NOETIC = get_typestore(Stores.ROS1_NOETIC)
COUNT = 300


def write(file, compression=None):
    writer = Writer(file)
    writer.chunk_threshold = 2000
    if compression:
        writer.set_compression(Writer.CompressionFormat[compression])
    with writer:
        senders = [writer.add_connection("/x", "std_msgs/msg/UInt64", typestore=NOETIC, callerid=name) for name in "ab"]
        for index in range(COUNT):
            writer.write(senders[index % 2], 10**9 + index * 10**7, index.to_bytes(8, "little"))
    with Reader(file) as reader:
        return [(connection.ext.callerid, time_ns, data) for connection, time_ns, data in reader.messages()]


def read(path):
    with open_bag(path) as bag:
        return [(one.topic.publisher, one.time_ns, one.data) for one in bag.records(bag.topics)], bag.warnings


@pytest.mark.parametrize("compression", [None, "BZ2", "LZ4"])
def test_every_message_is_read_with_its_publisher_whatever_the_name(tmp_path, compression):
    expected = write(tmp_path / "flight.bag", compression)
    assert read(tmp_path) == read((tmp_path / "flight.bag").rename(tmp_path / "flight.mcap")) == (expected, [])


@pytest.mark.parametrize("compression", [None, "LZ4"])
def test_a_bag_that_was_never_closed_is_read_without_its_index(tmp_path, compression):
    file = tmp_path / "flight.bag"
    expected = write(file, compression)
    file.write_bytes(file.read_bytes()[: file.stat().st_size * 3 // 4])
    rows, warnings = read(file)
    assert COUNT / 3 < len(rows) < COUNT and rows == expected[: len(rows)] and "cut short" in warnings[0]


@pytest.mark.parametrize("compression", [None, "BZ2", "LZ4"])
def test_random_damage_gives_records_or_an_input_error(tmp_path, compression):
    file, dice = tmp_path / "flight.bag", random.Random(4)
    write(file, compression)
    whole = file.read_bytes()
    for _ in range(15):
        data = bytearray(whole)
        for _ in range(8):
            data[dice.randrange(len(data))] = dice.randrange(256)
        file.write_bytes(data)
        try:
            assert read(file)[0]
        except InputError as error:
            assert "no message that can be read" in str(error)
