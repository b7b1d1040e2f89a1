import numpy as np
import pandas as pd
import pytest
from matplotlib.axes import Axes
from scipy.ndimage import binary_dilation

from orbitmill.pipeline.report import figures, maps, markup
from orbitmill.pipeline.report.broadcast.attention import doubts
from orbitmill.pipeline.report.figures import Panel, figure_style, plain_log
from orbitmill.pipeline.report.selection import evenly, typical_satellite
from orbitmill.pipeline.report.slr.stations import judged


def test_text_stays_text_in_cells_headings_and_attributes():
    text = '<b a="1">&'
    page = markup.table(pd.DataFrame({text: [text]})) + markup.tag("img", alt=text)
    assert page.count("&lt;b a=&quot;1&quot;&gt;&amp;") == 3
    assert "<b " not in page


def test_a_table_drops_empty_columns_and_says_when_it_is_cut():
    page = markup.table(pd.DataFrame({"Kept": np.arange(1000.0), "Empty": np.nan}))
    assert page.count("<td") == markup.MAX_ROWS
    assert "Empty" not in page
    assert "of 1,000 rows" in page


@pytest.mark.parametrize(
    ("value", "text"), [(0.5, "0.500"), (99.99, "100"), (-1234.5, "−1,234"), (np.nan, "–")]
)
def test_numbers(value, text):
    assert markup.number(value) == text


def test_a_dollar_sign_in_a_figure_is_no_formula():
    with figure_style():
        assert "base64" in Panel(r"$\nonsense{$").image()


@pytest.mark.parametrize("limits", [(1.1, 1.3), (0.2, 9), (0.15, 8e1), (1e-9, 1e5)])
def test_a_logarithmic_axis_has_enough_ticks_to_read_it(limits):
    axes = Panel("").axes[0, 0]
    axes.set(yscale="log", ylim=limits)
    plain_log(axes.yaxis)
    assert 2 <= sum(limits[0] <= tick <= limits[1] for tick in axes.get_yticks()) <= 6


def test_a_map_of_years_is_small_and_keeps_a_single_bad_day(monkeypatch):
    dates = pd.date_range("2020-01-01", periods=1826)
    rows = pd.DataFrame({"satellite": np.repeat(["G01", "G02"], 1826), "date": np.tile(dates, 2)})
    values = pd.Series(np.ones(len(rows)))
    values[1001], values[1826:] = 50.0, np.nan
    with figure_style():
        page = maps.satellite_day_map(rows, values, "RMS [cm]")
        monkeypatch.setattr(maps, "panels", lambda drawn: kept.extend(drawn) or "")
        kept = []
        maps.satellite_day_map(rows, values, "RMS [cm]")
    assert "largest of 4 days" in page
    assert len(page) < 100_000
    present, shown = (image.get_array() for image in kept[0].axes[0, 0].images)
    assert shown[0, 1001 // 4] == 50.0
    assert shown.mask[1].all()
    assert present[1].all()


def test_choices():
    assert evenly(range(101), 3) == [0, 50, 100]
    assert evenly([7], 30) == [7]
    rows = pd.DataFrame({"satellite": list("abcd"), "x": [9.0, -2.0, 1.0, np.nan]})
    assert typical_satellite(rows, ["x"]) == "b"


def test_a_poor_fit_is_judged_within_its_constellation():
    days = pd.DataFrame(
        {
            "satellite": ["E01", "E02", "E14", "R01", "R02"],
            "postfit_rms_m": [0.005, 0.004, 0.09, 0.1, 0.1],
            "arcs_without_clock": [0, 0, 0, 0, 3],
        }
    )
    assert list(doubts(days.assign(product="p", label="l"))["Satellite"]) == ["E14", "R02"]


def test_quick_axes_put_ticks_and_texts_where_matplotlib_does(monkeypatch):
    def ink():
        panel = Panel("", 2)
        top, bottom = panel.axes[:, 0]
        top.set(yscale="log", ylim=(0.2, 90), ylabel="RMS [mm]")
        plain_log(top.yaxis)
        bottom.set(ylim=(-110.04, -109.98), xlabel="Satellite")
        bottom.set_xticks([0, 1, 5], ["G01", "G02", "lageos1"])
        panel.image()
        return np.asarray(panel.figure.canvas.buffer_rgba())[..., 0] < 128

    with figure_style():
        quick = ink()
        monkeypatch.setattr(figures, "QuickAxes", Axes)
        plain = ink()
    assert 0.8 < quick.sum() / plain.sum() < 1.25
    for one, other in (quick, plain), (plain, quick):
        assert (one & ~binary_dilation(other, np.ones((11, 11)))).sum() < 0.01 * one.sum()


def test_a_cell_is_cut_and_a_missing_day_is_empty():
    page = markup.table(pd.DataFrame({"a": ["x" * 10**6, ""], "b": pd.to_datetime([0, None])}))
    assert len(page) < 2000
    assert "NaT" not in page


def test_a_clock_error_needs_attention_if_it_is_large_and_significant():
    rows = pd.DataFrame(
        {
            "station": ["sure", "vague", "small"],
            "aligned_time_bias_ns": [-30e3, 30e3, 3e3],
            "aligned_time_bias_sigma_ns": [1e3, 10e3, 0.1e3],
        }
    ).assign(passes=9, observations=90, aligned_median_m=0.0, aligned_robust_sigma_m=0.01)
    rejections = pd.DataFrame({"station": ["small"], "status": "outlier", "observations": 1})
    found = judged(rows, rejections).set_index("station")["verdict"]
    assert found.to_dict() == {"sure": "time bias", "vague": "", "small": ""}
    assert judged(rows[:0], rejections[:0])["is_off"].dtype == bool


def test_satellites_outside_the_constellations_share_a_map():
    names = ["G01", "lageos1", "lageos2"]
    rows = pd.DataFrame({"satellite": names, "date": pd.Timestamp("2020-01-01")})
    with figure_style():
        assert maps.satellite_day_map(rows, pd.Series([1.0, 2, 3]), "").count("<img") == 2
