from mgs_gui.ui.export.crew_pages import links


def test_the_phones_link_asks_for_a_pin():
    assert links(-70.65, -33.45)[0] == "geo:-33.450000,-70.650000?q=-33.450000,-70.650000"
