import pytest
from playwright.sync_api import expect

pytestmark = pytest.mark.browser


def test_a_student_asks_for_weights_and_drags_the_cross_variogram_to_its_limit(dashboard):
    board = dashboard("cokriging")
    board.settle("With V, cokriging U lowers")
    board.page.mouse.click(*board.spot(1, 0.55, 0.4))
    board.settle("kriging gives")
    board.until(board.fits)

    board.press("2 Model")
    board.settle("With V")
    x, y = board.handle(1)
    fitted = board.number("Spherical")
    board.drag((x, y), (x, y - 150))
    board.until(lambda: board.number("Spherical") > 1.5 * fitted)
    board.settle("the cross sills mislead")
    cross = float(board.field("Spherical").first.input_value())
    direct = []
    for across, down in ((0.3, 0.3), (0.8, 0.8)):
        before = board.field("Spherical").first.input_value()
        board.page.mouse.click(*board.spot(0, across, down))
        expect(board.field("Spherical").first).not_to_have_value(before)
        direct.append(float(board.field("Spherical").first.input_value()))
    assert cross**2 == pytest.approx(direct[0] * direct[1], rel=2e-3)
    board.until(board.fits)
