"""What the demo shows, and what it suggests next."""

from __future__ import annotations

from verifdb.demo import data
from verifdb.query.selection import SelectionOptions

_EVENT = data.DEMO_MAIN_EVENT
_LEADERS = [data.OVERALL_LEADER, data.MOUNTAIN_LEADER]

# Each sentence, and the leaderboards that bear it out.
STORIES: list[tuple[str, list[SelectionOptions]]] = [
    (
        f"{data.NO_SKILL_MODEL} never forecasts heavy rain: it wins on accuracy, with an ETS of 0.",
        [{"event": _EVENT, "score": "accuracy"}],
    ),
    (
        f"{data.OVERALL_LEADER} leads overall, and fails in the mountains.",
        [{"event": _EVENT, "by": "region", "region": ["all", data.MOUNTAIN_REGION]}],
    ),
    (
        f"{data.DAY_SKIPPING_MODEL} leads on its own sample, and not on the common one.",
        [{"event": _EVENT, "sample": "own"}, {"event": _EVENT}],
    ),
    (
        f"For temperature, {data.OVERALL_LEADER} wins on MAE, but large errors cost it the RMSE.",
        [{"variable": "temp"}],
    ),
]

NEXT_COMMANDS = (
    ("leaderboard", f"--event '{_EVENT}' --by lead --ci"),
    ("leaderboard", f"--event '{_EVENT}' --by terrain --baseline persistence"),
    ("compare", f"{' '.join(_LEADERS)} --by region"),
    ("cases", f"--event '{_EVENT}' --model {data.OVERALL_LEADER} --outcome miss --limit 10"),
    ("cutoffs", f"--event '{_EVENT}' --model {data.ENSEMBLE_MODEL}"),
    ("leaderboard", "--variable precip --score crps --ci"),
    ("sql", '"select model, event, region, ets from scores_overall"'),
    ("serve", ""),
)
