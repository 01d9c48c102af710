"""Every form of bag gives the same records, and a damaged one gives those that are left."""

import random
import shutil
import sqlite3
import tracemalloc

import pytest
import yaml

from replay import bags
from u2g_secure_ros.recordings.bag import open_bag
from u2g_secure_ros.settings.errors import InputError

ROWS = bags.hover(20)
FORMS = [("MCAP", mode) for mode in ("NONE", "STORAGE", "LZ4", "FILE", "MESSAGE")]
FORMS += [("SQLITE3", mode) for mode in ("NONE", "FILE", "MESSAGE")]


def rows_of(path):
    with open_bag(path) as bag:
        return [(*record.topic[:2], record.time_ns, record.data) for record in bag.records(bag.topics)], bag.warnings


def split(tmp_path, storage):
    """Twelve parts, so that part 10 sorts before part 2 as text."""
    folder = tmp_path / "split"
    folder.mkdir()
    names = []
    for index in range(12):
        file = bags.storage_file(bags.write(tmp_path / f"split_{index}", ROWS[5 * index : 5 * index + 5], storage))
        names.append(file.rename(folder / file.name).name)
    (folder / "metadata.yaml").write_text(yaml.dump({"rosbag2_bagfile_information": {"relative_file_paths": names}}))
    return folder


@pytest.mark.parametrize(("storage", "compression"), FORMS)
def test_a_folder_and_its_bare_file_give_every_record(tmp_path, storage, compression):
    folder = bags.write(tmp_path / "bag", ROWS, storage, compression).rename(tmp_path / "odd ?#% name")
    before = sorted(folder.iterdir())
    for path in (folder, folder / "metadata.yaml", bags.storage_file(folder)):
        assert rows_of(path) == (ROWS, [])
    assert sorted(folder.iterdir()) == before


@pytest.mark.parametrize("storage", ["MCAP", "SQLITE3"])
def test_a_split_bag_is_read_in_order_with_or_without_metadata(tmp_path, storage):
    folder = split(tmp_path, storage)
    assert rows_of(folder) == (ROWS[:60], [])
    (folder / "metadata.yaml").unlink()
    rows, warnings = rows_of(folder)
    assert rows == ROWS[:60]
    assert "metadata.yaml is missing" in warnings[0]


@pytest.mark.parametrize("storage", ["MCAP", "SQLITE3"])
@pytest.mark.parametrize("listed", [[0], [3, 11], [*range(11)]])
def test_parts_that_the_metadata_omits_are_read_in_their_place_and_named(tmp_path, storage, listed):
    folder, suffix = split(tmp_path, storage), {"MCAP": "mcap", "SQLITE3": "db3"}[storage]
    names = [f"split_{index}.{suffix}" for index in range(12)]
    metadata = {"relative_file_paths": [names[index] for index in listed]}
    (folder / "metadata.yaml").write_text(yaml.dump({"rosbag2_bagfile_information": metadata}))
    rows, (warning,) = rows_of(folder)
    assert rows == ROWS[:60]
    assert [name for name in names if name not in warning] == metadata["relative_file_paths"]


def test_a_file_that_is_no_part_is_named_and_a_compressed_twin_is_not_read_twice(tmp_path):
    folder = split(tmp_path, "MCAP")
    for name in ("other_0.mcap", "split_2.db3", "split_3.mcap.zstd"):
        shutil.copy(folder / "split_3.mcap", folder / name)
    rows, (warning,) = rows_of(folder)
    assert rows == ROWS[:60] and "folder: other_0.mcap, split_2.db3." in warning


def test_one_part_alone_names_the_others_and_a_gap_in_the_numbers_is_named(tmp_path):
    folder = split(tmp_path, "MCAP")
    rows, (warning,) = rows_of(folder / "split_0.mcap")
    assert rows == ROWS[:5] and "split_1.mcap" in warning and "split_11.mcap" in warning
    for name in ("metadata.yaml", "split_4.mcap"):
        (folder / name).unlink()
    assert "between its parts 3 and 5" in rows_of(folder)[1][-1]


def test_a_missing_or_empty_part_is_named_and_the_rest_is_read(tmp_path):
    folder = split(tmp_path, "MCAP")
    (folder / "split_1.mcap").unlink()
    (folder / "split_11.mcap").write_bytes(b"")
    rows, warnings = rows_of(folder)
    assert rows == ROWS[:5] + ROWS[10:55]
    assert "split_1.mcap" in warnings[0] and "split_11.mcap is empty" in warnings[1]


@pytest.mark.parametrize("zeros", [0, 5000])
@pytest.mark.parametrize(("storage", "compression"), [*FORMS[:3], ("SQLITE3", "NONE")])
def test_a_file_cut_short_is_read_as_far_as_it_goes(tmp_path, storage, compression, zeros):
    chunk_rows = 50 if storage == "MCAP" else 0
    file = bags.storage_file(bags.write(tmp_path / "bag", ROWS, storage, compression, chunk_rows))
    file.write_bytes(file.read_bytes()[: file.stat().st_size * 3 // 4] + bytes(zeros))
    rows, warnings = rows_of(file)
    assert len(ROWS) / 3 < len(rows) < len(ROWS)
    assert rows[:-1] == ROWS[: len(rows) - 1]  # the last may end in the zeros
    assert "as far as it goes" in warnings[-1]


@pytest.mark.parametrize("compression", ["NONE", "FILE"])
def test_a_cut_inside_the_only_chunk_keeps_its_start(tmp_path, compression):
    whole = bags.hover(200)
    file = bags.storage_file(bags.write(tmp_path / "bag", whole, compression=compression))
    file.write_bytes(file.read_bytes()[: file.stat().st_size // 2])
    rows, warnings = rows_of(file)
    assert len(rows) > 1000 and rows == whole[: len(rows)]
    assert "cut short" in warnings[0]


def test_a_damaged_chunk_costs_that_chunk_alone(tmp_path):
    file = bags.storage_file(bags.write(tmp_path / "bag", ROWS, compression="STORAGE", chunk_rows=100))
    data = file.read_bytes()
    magic = b"\x28\xb5\x2f\xfd"
    second = data.index(magic, data.index(magic) + 1)
    file.write_bytes(data[:second] + b"junk" + data[second + 4 :])
    rows, warnings = rows_of(file)
    assert rows == ROWS[:100] + ROWS[200:]
    assert "damaged chunk" in warnings[0]


def test_a_cut_after_the_last_message_is_still_reported(tmp_path):
    file = bags.storage_file(bags.write(tmp_path / "bag", ROWS))
    file.write_bytes(file.read_bytes()[:-20])
    assert rows_of(file) == (ROWS, ["bag.mcap is cut short after its last message."])


@pytest.mark.parametrize("message_bytes", [900, 4070, 9000])
def test_sqlite_rows_are_found_when_the_page_that_leads_to_them_is_lost(tmp_path, message_bytes):
    rows = [(*ROWS[0][:2], index, b"\0" + random.Random(index).randbytes(message_bytes)) for index in range(2500)]
    file = bags.storage_file(bags.write(tmp_path / "bag", rows, "SQLITE3"))
    file.write_bytes(file.read_bytes()[:500_000])
    read, warnings = rows_of(file)
    assert len(read) > 0.7 * 500_000 / message_bytes and read == rows[: len(read)]
    assert "is damaged" in warnings[0]


def test_a_damaged_sqlite_page_costs_that_page_alone(tmp_path):
    file = bags.storage_file(bags.write(tmp_path / "bag", ROWS, "SQLITE3"))
    data = file.read_bytes()
    page = data.index(ROWS[200][3]) // 4096 * 4096
    file.write_bytes(data[:page] + bytes(4096) + data[page + 4096 :])
    assert rows_of(file)[0] == [row for row in ROWS if row[3] not in data[page : page + 4096]]


def test_a_cut_inside_a_sqlite_page_keeps_the_rows_before_the_cut(tmp_path):
    file = bags.storage_file(bags.write(tmp_path / "bag", ROWS, "SQLITE3"))
    data = file.read_bytes()
    data = data[: data.index(ROWS[200][3]) - 20]  # a page fills from its end
    file.write_bytes(data)
    kept = [row for row in ROWS if row[3] in data]
    assert ROWS[202] in kept and [row for row in rows_of(file)[0] if row in ROWS] == kept


def test_a_sqlite_index_that_points_at_the_wrong_row_is_not_believed(tmp_path):
    file = bags.storage_file(bags.write(tmp_path / "bag", ROWS, "SQLITE3"))
    data, time = file.read_bytes(), ROWS[50][2].to_bytes(8, "big")
    # An entry of the index is the time and the row's id. Some builds of SQLite leave an old copy in a freed page.
    assert time + bytes([51]) in data
    file.write_bytes(data.replace(time + bytes([51]), time + bytes([52])))
    assert rows_of(file)[0] == ROWS


def test_messages_left_in_the_write_ahead_log_are_recovered(tmp_path):
    file = bags.storage_file(bags.write(tmp_path / "live", ROWS[:10], "SQLITE3"))
    database = sqlite3.connect(file, isolation_level=None)
    database.execute("PRAGMA journal_mode = WAL")
    database.executemany("INSERT INTO messages VALUES (NULL, 1, ?, ?)", [row[2:] for row in ROWS[10:20]])
    crashed = shutil.copytree(file.parent, tmp_path / "crashed")
    database.close()
    before = {path: path.read_bytes() for path in crashed.iterdir()}
    assert rows_of(crashed)[0] == ROWS[:20]
    assert {path: path.read_bytes() for path in crashed.iterdir()} == before


@pytest.mark.parametrize(("storage", "compression"), FORMS)
def test_random_damage_gives_records_or_an_input_error(tmp_path, storage, compression):
    file = bags.storage_file(bags.write(tmp_path / "bag", ROWS[:40], storage, compression))
    whole, dice = file.read_bytes(), random.Random(1)
    for _ in range(30):
        data = bytearray(whole[: dice.choice([len(whole), dice.randrange(1, len(whole))])])
        for _ in range(3):
            data[dice.randrange(len(data))] = dice.randrange(256)
        file.write_bytes(data)
        try:
            assert rows_of(file)[0]
        except InputError as error:
            assert "no message that can be read" in str(error)


def test_topics_written_one_after_the_other_are_merged_by_time(tmp_path):
    rows = bags.all_inputs(3)
    read, _ = rows_of(bags.write(tmp_path / "bag", sorted(rows)))
    assert [row[2] for row in read] == [row[2] for row in rows]


@pytest.mark.parametrize("storage", ["MCAP", "SQLITE3"])
def test_the_passes_of_a_clock_that_jumped_back_are_not_shuffled(tmp_path, storage):
    rows = bags.all_inputs(2) * 2
    assert rows_of(bags.write(tmp_path / "bag", rows, storage))[0] == rows


@pytest.mark.parametrize("storage", ["MCAP", "SQLITE3"])
def test_reading_ten_times_as_much_takes_no_more_memory(tmp_path, storage):
    peaks = []
    for count in (300, 3000):
        rows = [(*ROWS[0][:2], index, bytes(1000)) for index in range(count)]
        folder = bags.write(tmp_path / str(count), rows, storage, chunk_rows=100 if storage == "MCAP" else 0)
        tracemalloc.start()
        with open_bag(bags.storage_file(folder)) as bag:
            assert sum(1 for _ in bag.records(bag.topics)) == count
        peaks.append(tracemalloc.get_traced_memory()[1])
        tracemalloc.stop()
    assert peaks[1] < peaks[0] + 50_000  # the longer bag is 2,700,000 bytes longer


@pytest.mark.parametrize(
    ("files", "target", "cause"),
    [
        ({}, "absent", "no such file"),
        ({}, ".", "holds no .mcap or .db3"),
        ({"a.mcap": b"", "b.db3": b""}, ".", "several recordings.*a.mcap, b.db3"),
        ({"a.mcap": b""}, "a.mcap", "is empty"),
        ({"a.tlog": b"\xfd" * 99}, "a.tlog", "neither mcap nor sqlite3"),
        ({"a.ulg": b"\0\6\1\2\3\4\5\6\xfd\x09"}, "a.ulg", "MAVLink telemetry log.*takes the ULog"),
        ({"a.bag": b"time_s,x_m\n"}, "a.bag", "starts with 'time_s,x_m"),
        ({"a.bag": b"#ROSBAG V2.0\n"}, "a.bag", "ROS 1"),
    ],
)
def test_what_is_no_bag_is_refused_with_the_cause(tmp_path, files, target, cause):
    for name, data in files.items():
        (tmp_path / name).write_bytes(data)
    with pytest.raises(InputError, match=cause):
        rows_of(tmp_path / target)
