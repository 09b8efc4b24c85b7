"""`epiloop forecast`."""

from epiloop.app import data_options as data
from epiloop.app import fit_options as fitting
from epiloop.app.output import Json, Report, Seed, deliver, protect_input


def forecast(
    file: data.DataFile,
    column: data.Column = None,
    date_column: data.DateColumn = None,
    where: data.Where = None,
    sum: data.Sum = False,
    sheet: data.Sheet = None,
    kind: data.KindOption = "occupancy",
    as_of: data.AsOf = None,
    date_order: data.DateOrder = None,
    population: fitting.Population = None,
    share: fitting.Share = None,
    stay: fitting.Stay = None,
    capacity: fitting.Capacity = None,
    horizon: fitting.Horizon = 56,
    seed: Seed = 0,
    as_json: Json = False,
    report: Report = None,
    out: fitting.HubOut = None,
) -> None:
    """Forecast the counts, and the chance of passing a capacity."""
    from epiloop.api.fitting import fit

    protect_input(file, report, out)
    series = data.read_series(file, column, date_column, where, sum, sheet, kind, as_of, date_order)
    fitted = fit(series, population=population, share=share, stay=stay, seed=seed)
    result = fitted.forecast(horizon, capacity)
    deliver(result, as_json, report)
    fitting.write_hub(result, out)
