from obspick.domain.time import HOUR
from obspick.workbench.edits.events import new_event
from tests.support import network


def test_events_are_shared_out_and_the_keys_keep_to_mine(analyst, bench):
    bench.save_settings(bench.context.settings.replace(author="Ben"))
    for days in range(1, 5):
        new_event(bench, network.PICKED_NS + 24 * days * HOUR)
    analyst.wait()
    events, names = analyst.pick.events, bench.event_names()
    assert not events.mine.isVisible()

    dialog = analyst.dialog("assign-events")
    dialog.form.editors["scope"].setCurrentIndex(1)
    analyst.type(dialog.form.editors["twice_percent"], "20")
    assert "two analysts" in analyst.confirm(dialog, accepted=False)
    analyst.type(dialog.form.editors["twice_percent"], "0")
    analyst.type(dialog.form.editors["analysts"], "Ann, ben")
    assert dialog.outcome.text() == "6 events: Ann 3, ben 3."
    analyst.confirm(dialog)

    analyst.push(events.mine)
    assert analyst.session.event.name == names[1] and events.count.text() == "3 of 6 events for Ben"
    analyst.press("PgDown")
    assert analyst.session.event.name == names[3]
    analyst.press("Return")
    assert analyst.session.event.name == names[5]
    bench.edit_event("Hand over", names[3], lambda event: event.replace(assigned_to="Ann"))
    analyst.wait()
    analyst.press("PgUp")
    assert analyst.session.event.name == names[1]

    analyst.window.open([bench.store.folder])
    analyst.wait()
    assert analyst.pick.events.mine.isChecked() and analyst.pick.events.filtered_names() == [names[1], names[5]]
