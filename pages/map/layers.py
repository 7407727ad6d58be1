"""The Map's layers, in the order of its list."""

import functools
from collections.abc import Callable
from dataclasses import dataclass

from pages.common.contents import TimeChoice
from pages.common.view import View
from pages.figures.maps import Panel
from pages.map import places, regions, tails
from pages.map.painted import PaintedLayer

PLACES = "Each place"
REGIONS = "Regions"
TAILS = "Fitted tails"


@dataclass(frozen=True, kw_only=True)
class Layer:
    key: str
    group: str
    label: str
    question: str
    download: str
    """The name of its downloads."""
    paint: Callable[[View, Panel, str], PaintedLayer]
    """Takes the link that a click on the map follows."""
    period: TimeChoice = TimeChoice.WINDOWS
    is_offered: Callable[[View], bool] = lambda view: True


def _has_two_windows(view: View) -> bool:
    return len(view.study.windows) > 1


LAYERS = (
    Layer(
        key="days",
        group=PLACES,
        label="Days a season",
        question="Where is it worst?",
        download="days",
        paint=places.days,
        period=TimeChoice.CLIMATE,
    ),
    Layer(
        key="rare",
        group=PLACES,
        label="Rare day",
        question="How high does a rare day go?",
        download="return-levels",
        paint=places.return_level,
        period=TimeChoice.CLIMATE,
    ),
    Layer(
        key="mean",
        group=PLACES,
        label="Average day",
        question="What is usual?",
        download="climate",
        paint=functools.partial(places.record, "mean"),
        period=TimeChoice.RECORD,
    ),
    Layer(
        key="maximum",
        group=PLACES,
        label="Highest day",
        question="What is the worst on record?",
        download="climate",
        paint=functools.partial(places.record, "maximum"),
        period=TimeChoice.RECORD,
    ),
    Layer(
        key="trend",
        group=PLACES,
        label="Trend",
        question="Are each season's worst days getting worse?",
        download="trend",
        paint=places.trend,
        period=TimeChoice.RECORD,
    ),
    Layer(
        key="widespread",
        group=REGIONS,
        label="Widespread days",
        question="Where is much of a region hit at once?",
        download="widespread",
        paint=regions.widespread,
        period=TimeChoice.CLIMATE,
    ),
    Layer(
        key="severity",
        group=REGIONS,
        label="Regional average",
        question="Which regions have the worst days?",
        download="overview",
        paint=regions.average,
    ),
    Layer(
        key="change",
        group=REGIONS,
        label="Change",
        question="Where have the worst days changed?",
        download="overview",
        paint=regions.change,
        is_offered=_has_two_windows,
    ),
    Layer(
        key="decade",
        group=REGIONS,
        label="Change a decade",
        question="Are the worst days getting more common?",
        download="drivers",
        paint=functools.partial(regions.effect, "decade"),
        period=TimeChoice.RECORD,
        is_offered=lambda view: "decade" in view.study.trend_terms,
    ),
    Layer(
        key="driver",
        group=REGIONS,
        label="Climate driver",
        question="What does the climate driver do?",
        download="drivers",
        paint=functools.partial(regions.effect, "driver"),
        period=TimeChoice.RECORD,
        is_offered=lambda view: "driver" in view.study.trend_terms,
    ),
    Layer(
        key="trees",
        group=REGIONS,
        label="Best trees",
        question="Which places have their worst days together?",
        download="best-trees",
        paint=regions.trees,
    ),
    Layer(
        key="q99",
        group=TAILS,
        label="99% level",
        question="How high is a season's worst day?",
        download="margins",
        paint=functools.partial(tails.part_of_tail, "q99"),
    ),
    Layer(
        key="q99-change",
        group=TAILS,
        label="Change in 99% level",
        question="Where has that level moved?",
        download="margins",
        paint=tails.change,
        is_offered=_has_two_windows,
    ),
    Layer(
        key="threshold",
        group=TAILS,
        label="Threshold",
        question="Where does each place's tail start?",
        download="margins",
        paint=functools.partial(tails.part_of_tail, "threshold"),
    ),
    Layer(
        key="scale",
        group=TAILS,
        label="Scale",
        question="How far past the threshold do days go?",
        download="margins",
        paint=functools.partial(tails.part_of_tail, "scale"),
    ),
    Layer(
        key="shape",
        group=TAILS,
        label="Shape",
        question="Do rare days have a ceiling?",
        download="margins",
        paint=functools.partial(tails.part_of_tail, "shape"),
    ),
)
