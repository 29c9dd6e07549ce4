from obspick.formats.recognise import read_paths
from obspick.workbench.exchange.exporting import export_events
from tests.support import network


def test_an_s_file_tree_finds_its_waveforms_and_keeps_copies_apart(bench, tmp_path):
    (tmp_path / "db" / "WAV").mkdir(parents=True)
    network.write_records(tmp_path / "db" / "WAV" / "picked.mseed", network.PICKED_NS)
    export_events(bench, tree := tmp_path / "db" / "REA", "s-files", ["picked"])
    [s_file] = tree.rglob("*.S202001")
    lines = [line for line in s_file.read_text().splitlines(True) if "obspick name" not in line]
    for name in ("01-1200-07L.S202001", "01-1200-08L.S202001"):
        s_file.with_name(name).write_text("".join(lines))
    contents = read_paths([tree])
    assert {event.name for event in contents.events} == {"picked", "20200101120007", "20200101120008"}
    assert len(contents.waveforms) == 1
