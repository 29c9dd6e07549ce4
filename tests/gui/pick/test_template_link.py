from obspick.domain.repeat import Repeat
from obspick.gui.pick.origin_header import OriginHeader
from obspick.workbench.edits.events import change_events


def test_the_header_names_the_template_and_a_key_opens_it(analyst, bench):
    repeat = Repeat(bench.summary("unpicked").id, "unpicked", 0, 0.69, 9.0, 9, 3, -1.0, 0.1)
    change_events(bench, ["unpicked"], type="noise")
    bench.edit_event("Match", "picked", lambda event: event.replace(repeat=repeat))
    analyst.wait()
    header = analyst.window.findChild(OriginHeader)
    assert header.lines[-1].startswith("Repeats event unpicked (0.69)") and "of the type noise" in header.remarks
    analyst.press("Shift+R")
    assert analyst.session.event.name == "unpicked"
