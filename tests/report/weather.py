"""Small synthetic databases for the report's tests."""

import csv
from datetime import date, timedelta

import numpy as np

EVENTS = ("rain>=1", "rain>=5")


def load_weather(database, folder, models, *, days=70, sites=6, leads=(24, 48), skips=None):
    """Each model is noisier than the one before. `skips(model, day)` leaves forecasts out."""
    random = np.random.default_rng(7)
    dates = [date(2025, 1, 1) + timedelta(each) for each in range(days)]
    truth = random.normal(size=(days, sites))

    def rain(signal):
        return round(max(0.0, 6 * float(signal)), 1)

    def write(name, header, rows):
        with (folder / name).open("w", encoding="utf-8", newline="") as file:
            csv.writer(file).writerows([header.split(), *rows])
        return folder / name

    places = [
        (f"s{site}", "North" if site % 2 else "South", 50 + site % 3, site, "hill" * (site < 2))
        for site in range(sites)
    ]
    observed = [
        ("rain", "mm", f"s{site}", day, rain(truth[index, site]))
        for index, day in enumerate(dates)
        for site in range(sites)
    ]
    forecasts = [
        (model, "rain", f"s{site}", day, lead, rain(truth[index, site] + error))
        for place, model in enumerate(models)
        for lead in leads
        for index, day in enumerate(dates)
        for site, error in enumerate(
            random.normal(0, (0.2 + lead / 200) * (1 + place) ** 0.6, sites)
        )
        if not (skips and skips(model, day))
    ]
    database.add_events(*EVENTS)
    database.ingest(
        write("sites.csv", "site region lat lon terrain", places),
        write("observed.csv", "variable units site valid_time observed", observed),
        write("forecasts.csv", "model variable site valid_time lead_hours forecast", forecasts),
    )
    return database
